from apduscope.sdk.testing.profile import lv, tlv
from support import undecided_of
from support.authentication import (
    KEY_CHECK,
    KEY_DERIVATION,
    NAF_ID,
    AuthModem,
    Vector,
    auth_findings,
    client_findings,
    only,
    ready,
    rules_of,
)

VECTOR = Vector()


def bootstrapped():
    return ready().read("EF.GBABP").bootstrap(VECTOR)


def with_content(modem, name, content):
    modem.files["ISIM"][name].content = content
    return modem.read(name)


class TestBtidNotStored:
    def test_before_a_naf_derivation(self):
        finding = only(bootstrapped().derive().derive(), "gba-btid-not-stored")
        assert (finding.level, finding.subject, finding.count) == ("warning", "EF.GBABP", 1)

    def test_before_the_sessions_end(self):
        assert "end of the ISIM's session" in only(bootstrapped().close_isim(), "gba-btid-not-stored").message

    def test_silent_when_stored_even_on_a_later_channel(self):
        assert rules_of(bootstrapped().store_btid().derive().close_isim()) == []
        assert rules_of(bootstrapped().close_channel(1).open_isim(2).store_btid().derive()) == []

    def test_silent_after_a_failed_bootstrapping(self):
        assert rules_of(ready().bootstrap(VECTOR, VECTOR.auts(99)).close_isim()) == ["auth-sync-failure"]

    def test_undecided_when_the_trace_ends_first(self):
        assert rules_of(bootstrapped()) == []
        assert "ends before" in undecided_of(bootstrapped(), "gba-btid-not-stored")[0]

    def test_silent_for_a_tool_and_in_a_clients_view(self):
        assert rules_of(bootstrapped().derive(), terminal="tool") == []
        assert client_findings(ready().bootstrap(VECTOR).derive(), "gba-*") == []


class TestParamsNotRead:
    def test_selecting_and_updating_is_not_reading(self):
        assert only(ready().bootstrap(VECTOR).store_btid().derive(), "gba-params-not-read").level == "error"

    def test_a_read_in_an_earlier_session_counts(self):
        assert rules_of(ready().read("EF.GBABP").ready().derive()) == []

    def test_silent_when_the_card_lacks_the_file(self):
        assert rules_of(ready().select("EF.GBABP", status="6a82").derive()) == []

    def test_a_warning_without_a_reset(self):
        assert only(AuthModem().select_application("ISIM").derive(), "gba-params-not-read").level == "warning"

    def test_undecided_when_the_trace_starts_late(self):
        modem = AuthModem().send("80f2000109", "8407a00000008710049000").derive()
        assert rules_of(modem) == []
        assert undecided_of(modem, "gba-params-not-read", select=("gba-*",))


class TestNoBootstrap:
    def test_naf_derivation(self):
        finding = only(ready().read("EF.GBABP").derive("6985"), "gba-no-bootstrap")
        assert (finding.level, finding.impact) == ("warning", "failure")

    def test_names_the_failed_bootstrapping(self):
        first, second = auth_findings(ready().read("EF.GBABP").bootstrap(VECTOR, "9862").derive("6985"))
        assert (first.rule, second.rule, second.cause) == ("auth-mac-failure", "gba-no-bootstrap", first)

    def test_local_key_derivation_refused_on_any_block(self):
        assert rules_of(ready().block(0x80, KEY_DERIVATION, "6a88")) == ["gba-no-bootstrap"]
        assert rules_of(ready().block(0x80, KEY_DERIVATION, "62f3").collect(0xA0, b"", "6a88")) == ["gba-no-bootstrap"]

    def test_silent_for_an_availability_check_and_where_the_directory_explains_it(self):
        assert rules_of(ready().block(0x80, KEY_CHECK, "6a88")) == []
        assert rules_of(ready().read("EF.GBABP").select_mf().derive("6985")) == ["auth-outside-application"]


class TestRandNotStored:
    def test_fires(self):
        assert only(bootstrapped().read("EF.GBABP"), "gba-rand-not-stored").party == "card"

    def test_silent_when_stored(self):
        assert rules_of(with_content(bootstrapped(), "EF.GBABP", lv(VECTOR.rand).ljust(64, b"\xff"))) == []

    def test_silent_when_the_terminal_wrote_over_it(self):
        assert rules_of(bootstrapped().select("EF.GBABP").send("00d6000002ffff").read("EF.GBABP")) == []

    def test_silent_after_a_bootstrapping_whose_answer_was_not_collected(self):
        assert rules_of(bootstrapped().bootstrap(Vector(2), "610a").read("EF.GBABP")) == []


class TestNafNotListed:
    def derived(self):
        return bootstrapped().store_btid().derive()

    def test_fires(self):
        assert only(self.derived().read("EF.GBANL"), "gba-naf-not-listed").party == "card"

    def test_silent_when_listed(self):
        records = [b"\xff" * 48, (tlv(0x80, NAF_ID) + tlv(0x81, b"btid@bsf")).ljust(48, b"\xff")]
        assert rules_of(with_content(self.derived(), "EF.GBANL", records)) == []

    def test_silent_while_a_record_is_unread(self):
        assert rules_of(self.derived().select("EF.GBANL").send("00b2010430", "ff" * 48 + "9000")) == []
