import pytest

from apduscope.sdk.testing.profile import DOMAIN, IMPI, IMSI, lv, swapped, text_object
from apduscope_isim.rules.session.identity_forms import domain_problem, nai_problem, uri_problem
from support.rules import booted, found, only, verdict

OTHER_IMSI = "001010000099999"


def holding(name, text):
    content = text_object(text, 96)
    return booted(**{name: [content] if name == "IMPU" else content}).initialise_isim()


class TestIdentityEmpty:
    RULE = "identity-empty"

    @pytest.mark.parametrize("content", [b"\xff" * 8, b"\x80\x00" + b"\xff" * 6, bytes(8)])
    @pytest.mark.parametrize("name", ["IMPI", "DOMAIN", "IMPU"])
    def test_it_is_the_only_finding(self, name, content):
        [finding] = found(booted(**{name: [content] if name == "IMPU" else content}).initialise_isim())
        assert (finding.rule, *verdict(finding)) == (self.RULE, f"EF.{name}", "warning", "failure", "card")

    @pytest.mark.parametrize("blank", [b"\xff" * 64, b"\x80\x00" + b"\xff" * 62])
    def test_later_records_may_be_empty(self, blank):
        assert not found(booted(IMPU=[text_object(f"sip:{IMPI}"), blank]).initialise_isim())

    def test_silent_for_a_read_of_the_padding_or_of_the_tag_alone(self):
        modem = booted().select("EF.IMPI").send("00b0003c04", "ffffffff 9000").send("00b0000001", "80 9000")
        assert not found(modem, self.RULE)

    def test_silent_for_the_usim_s_file_of_the_same_id(self):
        assert not found(booted().on(0).send("00a4000c026f02").send("00b0000002", "ffff 9000"), self.RULE)


class TestIdentitySyntax:
    RULE = "identity-syntax"

    @pytest.mark.parametrize(
        ("name", "text"), [("IMPI", "sip:alice@example.org"), ("IMPU", "alice@example.org"), ("DOMAIN", "example..org")]
    )
    def test_it_never_quotes_the_identity(self, name, text):
        [finding] = found(holding(name, text))
        assert (finding.rule, *verdict(finding)) == (self.RULE, f"EF.{name}", "error", "deviation", "card")
        assert "example" not in finding.message

    def test_a_written_value_is_the_terminal_s(self):
        modem = booted().select("EF.IMPI").send(b"\x00\xd6\x00\x00" + lv(text_object("alice")))
        assert only(modem, self.RULE).party == "terminal"

    def test_silent_for_partial_reads(self):
        assert not found(booted().read("EF.IMPI", chunk=7).read("EF.DOMAIN", chunk=1), self.RULE)

    @pytest.mark.parametrize(
        ("problem_in", "text"),
        [
            *(
                (nai_problem, text)
                for text in (IMPI, "+15555550123@ims.example", "a.b_c@example", "zoë@bücher.example")
            ),
            *((domain_problem, text) for text in (DOMAIN, "IMS.Example.ORG.", "ims", "3g-test.example")),
            *(
                (uri_problem, text)
                for text in (
                    f"sip:{IMPI}",
                    "SIP:+15555550123@example.org;user=phone",
                    "sips:alice@example.org:5061?subject=x",
                    "sip:+1555;phone-context=example.org@example.org",
                    "sip:alice@[2001:db8::1]:5060",
                    "sip:alice@192.0.2.1",
                    "sip:example.org",
                    "tel:+1-555-555-0123",
                    "tel:0123;phone-context=example.org",
                )
            ),
        ],
    )
    def test_valid_forms(self, problem_in, text):
        assert problem_in(text) is None

    @pytest.mark.parametrize(
        ("problem_in", "text", "words"),
        [
            (nai_problem, IMSI, "no realm"),
            (nai_problem, "a@b@c", "more than one"),
            (nai_problem, "@example.org", "user name is empty"),
            (nai_problem, "a<b@example.org", "does not allow"),
            (nai_problem, "alice@", "realm is empty"),
            (nai_problem, "alice@example.org\0", "control characters"),
            (domain_problem, "sip:example.org", "belongs to a URI"),
            (domain_problem, "example.org ", "a space"),
            (domain_problem, "ims_1.example", "other than letters"),
            (domain_problem, "-ims.example", "hyphen"),
            (domain_problem, "a" * 64 + ".example", "too long"),
            (uri_problem, "<sip:alice@example.org>", "does not start with"),
            (uri_problem, "sip:@example.org", "user part is empty"),
            (uri_problem, "sip:a@b@example.org", "does not allow"),
            (uri_problem, "sip:alice@", "host is empty"),
            (uri_problem, "sip:alice@example.org:x", "port"),
            (uri_problem, "sip:alice@[2001:db8::g]", "IPv6"),
            (uri_problem, "tel:+", "telephone number"),
            (uri_problem, "tel:+1555@example.org", "telephone number"),
        ],
    )
    def test_invalid_forms(self, problem_in, text, words):
        assert words in problem_in(text)


class TestDefaultImpuNotSip:
    def test_a_tel_uri_first(self):
        finding = only(holding("IMPU", "tel:+15555550123"), "default-impu-not-sip")
        assert verdict(finding) == ("EF.IMPU", "warning", "deviation", "card")

    def test_silent_for_a_tel_uri_second(self):
        assert not found(booted().read("EF.IMPU"), "default-impu-not-sip")


class TestIdentityMismatch:
    RULE = "identity-mismatch"

    @pytest.mark.parametrize(
        ("name", "text", "words"),
        [
            ("IMPI", f"{OTHER_IMSI}@{DOMAIN}", "another IMSI"),
            ("IMPU", f"sip:{OTHER_IMSI}@{DOMAIN}", "another IMSI"),
            ("IMPI", f"{IMSI}@ims.mnc01.mcc001.3gppnetwork.org", "three digits"),
            ("DOMAIN", "ims.mnc002.mcc001.3gppnetwork.org", "MCC 001 and MNC 002"),
            ("DOMAIN", "IMS.MNC001.MCC999.3GPPNETWORK.ORG", "MCC 999"),
            ("DOMAIN", "ims.mnc010.mcc001.3gppnetwork.org", "MNC 010"),
        ],
    )
    def test_it_never_quotes_an_imsi(self, name, text, words):
        finding = only(holding(name, text), self.RULE)
        assert verdict(finding) == (f"EF.{name}", "warning", "deviation", "card")
        assert words in finding.message
        assert "00101" not in finding.message

    def test_the_imsi_may_be_read_afterwards(self):
        modem = booted(IMPI=text_object(f"{OTHER_IMSI}@{DOMAIN}"))
        modem.steps.clear()
        modem.boot(verify=False).verify().open_isim().read("EF.IMPI")
        assert not found(modem, self.RULE)
        assert only(modem.on(0).read("EF.IMSI"), self.RULE)

    @pytest.mark.parametrize(
        ("name", "text"),
        [
            ("IMPI", f"{OTHER_IMSI}@ims.example.org"),
            ("IMPI", f"alice@{DOMAIN}"),
            ("IMPU", f"sip:+15555550123@{DOMAIN};user=phone"),
            ("IMPU", f"sip:49155555501234@{DOMAIN}"),
        ],
    )
    def test_silent_for_what_is_not_derived_from_an_imsi(self, name, text):
        assert not found(holding(name, text), self.RULE)

    def test_silent_when_the_card_changes_to_that_imsi(self):
        modem = holding("IMPI", f"{OTHER_IMSI}@{DOMAIN}")
        modem.files["USIM"]["EF.IMSI"].content = lv(swapped("9" + OTHER_IMSI))
        assert not found(modem.on(0).read("EF.IMSI"), self.RULE)

    def test_silent_when_the_identity_is_mended(self):
        modem = holding("IMPI", f"{OTHER_IMSI}@{DOMAIN}").select("EF.IMPI")
        assert not found(modem.send(b"\x00\xd6\x00\x00" + lv(text_object(IMPI, 96))), self.RULE)
