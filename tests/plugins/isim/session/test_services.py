import pytest

from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.profile import AUTN, RAND, lv
from support.rules import booted, found, only, table, verdict, with_file

BOOTSTRAP = b"\x00\x88\x00\x84" + lv(b"\xdd" + lv(RAND) + lv(AUTN)) + b"\0"
GSM_CHALLENGE = b"\x00\x88\x00\x80" + lv(lv(RAND)) + b"\0"


def with_gbabp(*services):
    return with_file(booted(IST=table(*services)), "EF.GBABP", 0x6FD5, b"\xff" * 32)


def usim(*services):
    modem = Modem()
    modem.files["USIM"]["EF.UST"].content = table(*services, size=16)
    return modem


class TestServiceNotAvailable:
    RULE = "service-not-available"

    def test_a_denied_context_is_an_error_and_the_only_finding(self):
        [finding] = found(booted().initialise_isim().send(BOOTSTRAP, "9864"))
        assert (finding.rule, *verdict(finding)) == (self.RULE, "GBA", "error", "failure", "terminal")
        assert "EF.IST does not offer service 2 (GBA)" in finding.message

    def test_a_deviation_when_the_card_answers_all_the_same(self):
        assert only(booted().read("EF.IST").send(BOOTSTRAP, "db04 01020304 9000"), self.RULE).impact == "deviation"

    def test_a_card_without_the_table_offers_nothing(self):
        modem = booted().select("EF.IST", status="6a82").send(BOOTSTRAP, "9864")
        assert "the card has no EF.IST" in only(modem, self.RULE).message

    def test_a_read_is_a_warning_and_an_update_an_error(self):
        modem = with_gbabp(1).read("EF.IST").read("EF.GBABP")
        assert verdict(only(modem, self.RULE)) == ("EF.GBABP", "warning", "deviation", "terminal")
        assert only(modem.send("00d6000001ff"), self.RULE).level == "error"

    @pytest.mark.parametrize(("services", "fires"), [((), True), ((1,), False), ((5,), False)])
    def test_either_service_allows_the_p_cscf(self, services, fires):
        assert bool(found(booted(IST=table(*services)).initialise_isim(), self.RULE)) == fires

    def test_silent_when_the_service_is_on(self):
        assert not found(with_gbabp(2).read("EF.IST").read("EF.GBABP").send(BOOTSTRAP, "9862"), self.RULE)

    def test_silent_while_the_table_is_unknown(self):
        assert not found(with_gbabp(1).read("EF.GBABP").send(BOOTSTRAP, "9864").read("EF.IST"), self.RULE)

    def test_silent_for_a_service_beyond_what_was_read_of_the_table(self):
        modem = with_file(booted(), "EF.UICCIARI", 0x6FE7, [b"\xff" * 8]).select("EF.IST").send("00b0000001", "01 9000")
        assert not found(modem.read("EF.UICCIARI"), self.RULE)

    def test_selecting_is_only_probing(self):
        assert not found(with_gbabp(1).read("EF.IST").select("EF.GBABP"), self.RULE)

    def test_a_misdirected_challenge_is_left_to_its_own_rule(self):
        assert not found(booted().read("EF.IST").authenticate(0x84, "6700"), self.RULE)

    def test_the_files_of_df_telecom_may_serve_the_usim(self):
        modem = booted().read("EF.IST").send("00a4080c047f106fe5").send("00b2010402", "ffff 9000")
        assert not found(modem, self.RULE)

    def test_the_usim_s_context_counts_only_when_refused(self):
        finding = only(usim(1).boot().send(GSM_CHALLENGE, "9864"), self.RULE)
        assert verdict(finding) == ("USIM GSM", "warning", "failure", "terminal")
        assert not found(usim(1).boot().send(GSM_CHALLENGE, f"04{'11' * 4} 08{'22' * 8} 9000"), self.RULE)

    def test_silent_for_a_card_tool(self):
        assert not found(with_gbabp(1).read("EF.IST").read("EF.GBABP"), self.RULE, terminal="tool")


class TestServiceDependency:
    RULE = "service-dependency"

    @pytest.mark.parametrize(("service", "premise"), [(4, 2), (6, 8), (7, 8)])
    def test_the_isim_s(self, service, premise):
        finding = only(booted(IST=table(service)).read("EF.IST"), self.RULE)
        assert verdict(finding) == ("EF.IST", "warning", "deviation", "card")
        assert f"without service {premise} " in finding.message
        assert not found(booted(IST=table(service, premise)).read("EF.IST"), self.RULE)

    @pytest.mark.parametrize(("service", "premise"), [(107, 106), (111, 110)])
    def test_the_usim_s(self, service, premise):
        assert only(usim(service).boot(), self.RULE).subject == "EF.UST"
        assert not found(usim(service, premise).boot(), self.RULE)

    def test_the_usim_s_imsi_and_services_are_not_the_isim_s_table(self):
        assert not found(usim(4, 6, 7).boot(), self.RULE)


class TestEpdgConfiguredEmpty:
    RULE = "epdg-configured-empty"
    ADDRESS, SELECTION, BLANK = bytes.fromhex("800501c0000201"), bytes.fromhex("800600f110000100"), b"\xff" * 8

    def configured(self, identifiers, selection):
        modem = with_file(usim(106, 107), "EF.ePDGId", 0x6FF3, identifiers, "USIM")
        return with_file(modem, "EF.ePDGSelection", 0x6FF4, selection, "USIM").boot()

    @pytest.mark.parametrize(("service", "subject"), [(106, "EF.ePDGId"), (110, "EF.ePDGIdEm")])
    def test_supported_but_not_configured(self, service, subject):
        assert verdict(only(usim(service).boot(), self.RULE)) == (subject, "note", "deviation", "card")

    def test_both_files_empty(self):
        modem = self.configured(self.BLANK, self.BLANK).read("EF.ePDGId").read("EF.ePDGSelection")
        assert "both empty" in only(modem, self.RULE).message

    @pytest.mark.parametrize("contents", [(ADDRESS, BLANK), (BLANK, SELECTION)])
    def test_silent_when_one_has_content(self, contents):
        assert not found(self.configured(*contents).read("EF.ePDGId").read("EF.ePDGSelection"), self.RULE)

    def test_silent_while_one_is_unread(self):
        assert not found(self.configured(self.BLANK, self.BLANK).read("EF.ePDGId"), self.RULE)

    def test_silent_without_support(self):
        assert not found(usim(1).boot(), self.RULE)
