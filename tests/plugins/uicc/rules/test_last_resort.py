"""No refusal and no modem's error goes unreported, and ordinary probing stays quiet."""

import pytest

from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.profile import AIDS
from support import corpus, verdict_of
from support.rules import OTHER_ATR, booted, found, only, select_by_name, verdict, with_file

RULE = "command-refused"
APPLET = select_by_name(bytes.fromhex("d0000000010203"), 0)
ISD_R = "A0000005591010FFFFFFFF8900000100"
LIST_PROFILES, LIST_NOTIFICATIONS = "80e2910003bf2d00", "80e2910003bf2800"


def talk(*pairs):
    return "".join(f"> {command}\n< {answer}\n" for command, answer in pairs)


def story(source):
    return " ".join(verdict_of(source).diagnoses[0].sentences)


def status_of(source, area="card"):
    return next(each.status for each in verdict_of(source).areas if each.area == area)


class TestRefusals:
    def test_it_says_what_was_asked_the_status_its_usual_cause_and_what_followed(self):
        finding = only(Modem().boot().update("EF.AD", "00", status="6a84").status(), RULE)
        assert verdict(finding) == ("UPDATE BINARY 6A84", "warning", "failure", "card")
        for words in ("UPDATE BINARY of the USIM's EF.AD", "6A84 (not enough memory)", "is full", "never worked"):
            assert words in finding.message

    @pytest.mark.parametrize("status", ["6985", "6a80", "6982", "6f00", "6300", "63c2", "6e00", "9999"])
    def test_any_applet_on_any_card(self, status):
        assert (
            status.upper() in only(Modem().reset(OTHER_ATR).send(APPLET).send("80500000 01 00", status), RULE).message
        )

    def test_a_refusal_that_works_later_is_a_note(self):
        modem = Modem().boot().update("EF.AD", "00", status="6985").update("EF.AD", "00")
        assert (only(modem, RULE).level, status_of(modem)) == ("note", "recovered")

    def test_another_function_of_the_same_instruction_is_no_recovery(self):
        source = talk(("80e2910003bf2e00", "6985"), (LIST_PROFILES, "bf2d02a000 9000"))
        assert all(each.recovered is None for each in found(source))
        assert status_of(source, "esim") == "failed"

    def test_an_optional_command_is_a_note_unless_nothing_follows(self):
        modem = Modem().boot().send("80aa000005a903810100", "6d00")
        assert only(modem, RULE).impact == "failure"
        assert (only(modem.status(), RULE).level, status_of(modem)) == ("note", "ok")

    def test_a_mandatory_command_that_the_card_lacks(self):
        source = talk(("a0a40000027f20", "9f17"), ("a0a40000026f7e", "9f0f"), ("a0d600000100", "6d00"))
        assert only(source, RULE).party == "card"
        assert only(talk(("a0a40000027f20", "9f17"), ("a0ee000000", "6d00")), RULE).party == "terminal"

    def test_a_classic_sim_without_its_imsi(self):
        assert only(talk(("a0a40000027f20", "9f17"), ("a0a40000026f07", "9404")), RULE).party == "card"
        assert not found(talk(("a0a40000027f20", "9f17"), ("a0a40000026f46", "9404")))

    def test_a_file_that_must_be_there(self):
        assert only("AT+CRSM=176,28423,0,0,9\n+CRSM: 148,4\nOK\n", RULE).subject == "READ BINARY 9404"
        assert only(Modem().boot().read("EF.AD", status="6a82"), RULE).subject == "READ BINARY 6A82"
        assert only(talk(("00a4000c023f00", "6a82")), RULE).party == "card"

    def test_a_loop_names_it_as_its_cause(self):
        modem = Modem().boot()
        for _ in range(6):
            modem.send("0084000008", "6985")
        assert (only(modem, "command-loop").cause.rule, only(modem, RULE).count) == (RULE, 6)

    def test_a_handle_used_as_a_channel(self):
        source = f'AT+CCHO="{ISD_R}"\n+CCHO: 1234567\nOK\nAT+CGLA=1234567,16,"83CA005A00"\n+CGLA: 4,"6881"\nOK\n'
        assert "class byte 83" in only(source.replace(",16,", ",10,"), RULE).message

    @pytest.mark.parametrize(
        ("command", "answer"),
        [
            ("00a4000c026f99", "6a82"),
            ("00b09e0001", "6a82"),
            ("00b2630410", "6a83"),
            ("00a2010401ff", "6282"),
            ("00200081", "6a88"),
            ("002c0001", "63ca"),
            ("00b0000001", "6c09"),
            ("80ca9f7f00", "6a88"),
            ("80aa000005a903810100", "6200"),
            (select_by_name(bytes.fromhex(ISD_R)).hex(), "6a82"),
            (select_by_name(bytes.fromhex("a00000015141434c00")).hex(), "6a86"),
        ],
    )
    def test_silent_for_probing(self, command, answer):
        assert not found(Modem().boot().send(command, answer), RULE)

    def test_silent_where_another_rule_explains_it_or_was_switched_off(self):
        assert not found(booted().authenticate(p2=0x80, answer="9864"), RULE)
        assert not found(Modem().boot().verify("63c2"), ignore=("pin-failed",))

    def test_silent_for_a_busy_card_or_another_class_once_it_works(self):
        assert not found(talk(("00a40004023f00", "6e00"), ("a0a40000023f00", "9f17")))
        busy = Modem().boot().send("80c2000003d70100", "9300")
        assert not found(busy.send("80c2000003d70100"), RULE)

    @pytest.mark.parametrize(
        "name", ["recorded/emv-usbpcap.pcapng", "recorded/acr122u-usbmon.pcapng", "tools/pysim-shell.log"]
    )
    def test_silent_for_the_corpus(self, name):
        assert not found(corpus(name), RULE)


class TestSelection:
    OTHER_USIM = select_by_name(AIDS["USIM"][:-1] + b"\x77")

    def test_an_absent_applet_whose_commands_go_on(self):
        modem = Modem().boot().open_channel(1).send(APPLET, "6a82").send("80500000", "6d00").send("80500000", "6d00")
        select, command = found(modem, RULE)
        assert (select.subject, select.count, command.cause) == ("SELECT d0000000010203 6A82", 1, select)

    def test_silent_for_an_absent_applet_whose_channel_is_closed(self):
        assert not found(Modem().boot().open_channel(1).send(APPLET, "6a82").close_channel(1).status(), RULE)

    def test_an_applet_that_is_all_that_the_client_wanted(self):
        source = talk(("0070000001", "019000"), (f"01a4040010{ISD_R}", "6a82"), ("00708001", "9000"))
        assert "not an eUICC" in only(source, RULE).message

    def test_an_aid_that_ef_dir_does_not_list(self):
        modem = Modem().reset().read("EF.DIR").send(self.OTHER_USIM, "6a82").select_mf()
        assert f"it lists {AIDS['USIM'].hex()}" in only(modem, RULE).message
        assert not found(modem.select_application("USIM"), RULE)

    def test_a_listed_application_that_is_refused(self):
        assert only(Modem().reset().read("EF.DIR").send(select_by_name(AIDS["USIM"]), "6999"), RULE).party == "card"

    @pytest.mark.parametrize(("path", "words"), [("080c047fff6f07", "7FFF"), ("000c026f07", "USIM")])
    def test_a_file_of_an_application_that_is_not_active(self, path, words):
        modem = Modem().reset().send(f"00a4{path}", "6a82")
        assert words in only(modem, RULE).message
        assert not found(modem.select_application("USIM"), RULE)


class TestRequestFailed:
    RULE = "request-failed"

    @pytest.mark.parametrize(
        "request_",
        ['AT+CSIM=10,"80F2000000"', "AT+CRSM=176,28423,0,0,9", f'AT+CCHO="{ISD_R}"', 'AT+CGLA=1,10,"81CA005A00"'],
    )
    def test_each_request(self, request_):
        (finding,) = found(f"{request_}\n+CME ERROR: 13\n")
        assert (finding.rule, finding.impact, finding.party) == (self.RULE, "failure", "terminal")
        assert "+CME ERROR: 13" in finding.message

    def test_a_status_word_of_zeros(self):
        assert "0000" in only("AT+CRSM=176,28423,0,0,9\n+CRSM: 0,0\nOK\n", self.RULE).message

    def test_each_error_keeps_its_own_text(self):
        source = "AT+CRSM=176,28423,0,0,9\n+CME ERROR: 3\nAT+CRSM=176,28486,0,0,17\n+CME ERROR: 14\n"
        assert "+CME ERROR: 14" in only(source, self.RULE).message

    def test_a_request_that_works_later(self):
        request = "AT+CRSM=176,12258,0,0,10\n"
        source = f'{request}+CME ERROR: 14\n{request}+CRSM: 144,0,"98000010100000003214"\nOK\n'
        assert only(source, self.RULE).level == "note"

    def test_silent_for_the_search_for_access_rules(self):
        assert not found('AT+CCHO="A00000015141434C00"\n+CME ERROR: 22\n')


class TestWhatShowsASim:
    @pytest.mark.parametrize(
        "pair", [(f"00a4040010{ISD_R}", "9000"), ("0020000a", "63c3"), (LIST_NOTIFICATIONS, "bf2802a000 9000")]
    )
    def test_its_applets_keys_and_functions(self, pair):
        assert "Nothing shows" not in story(talk(pair))

    def test_another_card(self):
        assert "Nothing shows this card to be a SIM" in story(Modem().reset(OTHER_ATR).send(APPLET))

    def test_a_blocked_adm_key(self):
        assert only(talk(("0020000a083131313131313131", "6983")), "pin-blocked").subject == "ADM1"


def test_a_refused_language_file_is_no_failure():
    modem = with_file(Modem(), "EF.PL", 0x2F05, b"en", "MF").reset().read("EF.PL", status="6982").boot()
    assert (only(modem, "access-denied").impact, status_of(modem)) == ("deviation", "ok")


def test_an_excerpt_that_ends_at_a_denied_write_is_a_failure():
    source = talk(("00a4040c07a0000000871002", "9000"), ("00a4000c026f46", "9000"), ("00d6000001ff", "6982"))
    assert only(source, "access-denied").impact == "failure"
    assert only(source + talk(("80f2000c", "9000")), "access-denied").impact == "deviation"


def test_padding_counted_as_text_is_no_failure_once_the_terminal_uses_the_application():
    modem = booted(IMPI=bytes.fromhex("8005614062ffffff")).initialise_isim()
    assert only(modem, "file-malformed").impact == "failure"
    assert (
        only(with_file(modem, "EF.GBABP", 0x6FD5, b"\xff" * 8).read("EF.GBABP"), "file-malformed").impact == "deviation"
    )


class TestWrongAnswers:
    RULE = "response-malformed"
    GSM = ("a0a40000026f07", "9f0f")

    def test_an_echo_also_on_another_card(self):
        finding = only(talk((APPLET.hex(), "9000"), ("00a4000c027f55", "027f55 6a82")), self.RULE)
        assert (finding.party, "echoes" in finding.message) == ("reader", True)

    @pytest.mark.parametrize("first", ["6100", "aabb 6100"])
    def test_an_endless_answer(self, first):
        source = talk((LIST_PROFILES, "6100"), ("00c0000000", first), *[("00c0000000", "6100")] * 3)
        assert only(source, self.RULE).subject == "endless answer"

    def test_silent_for_a_long_answer(self):
        parts = [("00c0000000", "aa" * 256 + "6100")] * 3
        assert not found(talk(("80ca000100", "6100"), *parts, ("00c0000000", "aa" * 256 + "9000")), self.RULE)

    @pytest.mark.parametrize("answer", ["9f09", "9000"])
    def test_a_classic_read_without_its_data(self, answer):
        assert verdict(only(talk(self.GSM, ("a0b0000009", answer)), self.RULE))[2:] == ("failure", "card")

    def test_status_without_its_data_before_a_reset(self):
        modem = Modem().boot().send("80f2000000")
        assert not found(modem, self.RULE)
        assert only(modem.reset(), self.RULE).impact == "failure"

    def test_silent_for_a_terminal_that_is_content_with_a_bare_status(self):
        assert not found(Modem().boot().send("80f2000000").read("EF.AD").send("80f2000000").reset(), self.RULE)

    def test_7fff_that_selects_the_mf(self):
        modem = Modem().reset().send("00a40004027fff", "62088202782183023f00 9000")
        assert verdict(only(modem, self.RULE)) == ("7FFF", "warning", "failure", "card")


class TestVoltage:
    RULE = "voltage-unsupported"
    CLASS_A = bytes.fromhex("3b80801fc1de")

    @staticmethod
    def classic(characteristics):
        header = f"000009eb7f200200000000000a{characteristics}00150400838a838a00"
        return Modem().reset(b"\x3b\x00").send("a0a40000027f20", f"{header} 9000")

    def test_each_declaration(self):
        assert only(self.classic("83"), self.RULE).party == "card"
        assert only(Modem().reset().send("00a40004023f00", "620d8202782183023f00a503800111 9000"), self.RULE)
        assert "The ATR" in only(Modem().reset(self.CLASS_A).status(), self.RULE).message

    def test_silent_for_a_lower_voltage_and_a_terminal_that_goes_on(self):
        assert not found(self.classic("93"), self.RULE)
        assert not found(self.classic("83").send("a0a40000026f07", "9f0f").send("a0a40000026fad", "9f0f"), self.RULE)


class TestShortExcerpts:
    def test_a_refused_selection_of_the_isd_r_is_the_cause_of_what_follows(self):
        source = talk((f"01a4040010{ISD_R}", "6a82"), ("81e2910003bf2d00", "6d00"))
        assert "What stopped it: the card refused SELECT of the ISD-R with 6A82" in story(source)

    def test_a_card_that_cannot_read_its_selected_file_lacks_a_mandatory_command(self):
        assert only(talk(("00a4000c022f00", "9000"), ("00b2010420", "6d00")), RULE).party == "card"

    def test_a_card_without_a_toolkit_is_no_failure(self):
        modem = Modem().reset().send("8010000002ffff", "6d00").read("EF.ICCID")
        assert verdict(only(modem, RULE))[1:] == ("note", "deviation", "card")

    def test_7fff_is_named(self):
        assert only(Modem().reset().send("00a4000c027fff", "6a82"), RULE).message.startswith("SELECT of 7FFF")

    def test_it_says_what_ef_dir_lists_instead(self):
        modem = Modem().reset().read("EF.DIR").send(APPLET, "6a82").send("80010000", "6d00")
        assert AIDS["USIM"].hex() in story(modem)

    def test_a_classic_sim_cannot_do_without_its_imsi(self):
        modem = Modem().reset().send("a0a40000027f20", "9f16").send("a0a40000026f07", "9f0f").send("a0b0000009", "9804")
        assert only(modem.send("a0a40000023f00", "9f16"), "access-denied").impact == "failure"

    def test_a_single_exchange_with_an_echo_is_read(self):
        assert only(talk(("00a4040007f0112233445501", "4455016a82")), "response-malformed").party == "reader"
