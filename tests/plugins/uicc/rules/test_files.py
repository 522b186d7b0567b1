import pytest

from apduscope.events import Target, View
from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.profile import AIDS, ANYONE_READS, IMPI, PIN_UPDATES, lv, text_object, tlv
from support import verdict_of
from support.rules import booted, edited, fcp, found, only, table, verdict, with_file, with_lost_line

PIN, PIN2, ADM = "a406830101950108", "a406830181950108", "a40683010a950108"
EUICC_ATR = bytes.fromhex("3b80803fc7827a")
SELECT_ISD_R = "00a4040010a0000005591010ffffffff8900000100"
SELECT_IMPI = "00a40004026f0200"


class TestFileMissing:
    RULE = "file-missing"

    @pytest.mark.parametrize("way", ["id", "path"])
    def test_a_mandatory_file(self, way):
        finding = only(booted().select("EF.IMPI", way, "6a82"), self.RULE)
        assert verdict(finding) == ("EF.IMPI", "error", "failure", "card")

    def test_a_mandatory_file_of_the_mf(self):
        modem = Modem().reset().select_mf().select("EF.ICCID", "path", "6a82")
        assert verdict(only(modem, self.RULE)) == ("EF.ICCID", "error", "deviation", "card")

    @pytest.mark.parametrize("sign", ["ATR", "ISD-R"])
    def test_silent_for_an_euicc_until_a_profile_shows(self, sign):
        modem = (Modem().reset(EUICC_ATR) if sign == "ATR" else Modem().reset()).select_mf()
        modem.select("EF.ICCID", "path", "6a82").select("EF.DIR", "path", "6a82")
        if sign == "ISD-R":
            modem.open_channel(1).send(SELECT_ISD_R).on(0)
        assert not found(modem)
        assert "an eUICC with no profile enabled" in verdict_of(modem).diagnoses[0].sentences[0]
        assert len(found(modem.select_application("USIM").read("EF.AD"), self.RULE)) == 2

    def test_silent_for_a_profile_that_is_enabled_only_later(self):
        modem = Modem().reset(EUICC_ATR).select_mf().select("EF.ICCID", "path", "6a82")
        assert not found(modem.reset(EUICC_ATR).select_application("USIM").read("EF.AD"), self.RULE)

    def test_what_the_isim_s_services_demand_of_df_telecom(self):
        modem = booted(IST=table(8)).read("EF.IST").send("00a4080c027f10").send("00a4000c026fe5", "6a82")
        assert verdict(only(modem, self.RULE)) == ("EF.PSISMSC", "error", "deviation", "card")

    def test_a_mandatory_file_of_the_usim(self):
        modem = Modem().reset().select_application("USIM").select("EF.IMSI", status="6a82")
        assert only(modem, self.RULE).subject == "EF.IMSI"

    def test_a_service_s_file_whichever_comes_first(self):
        before = only(booted().read("EF.IST").select("EF.P-CSCF", status="6a82"), self.RULE)
        after = only(booted().select("EF.P-CSCF", status="6a82").read("EF.IST"), self.RULE)
        assert before.level == after.level == "error"
        assert "EF.IST offers service 1 (P-CSCF address)" in after.message

    def test_silent_when_the_service_is_off_or_unknown(self):
        assert not found(booted(IST=table(2)).read("EF.IST").select("EF.P-CSCF", status="6a82"), self.RULE)
        assert not found(booted().select("EF.P-CSCF", status="6a82"), self.RULE)

    def test_silent_for_optional_and_unknown_files(self):
        assert not found(booted().select("EF.IST", status="6a82").send("00a40004026f99", "6a82"), self.RULE)

    def test_silent_for_a_probe_by_sfi(self):
        assert not found(booted().read("EF.IMPI", "sfi", "6a82"), self.RULE)

    def test_silent_from_the_wrong_directory(self):
        assert not found(booted().select_mf().select("EF.IMPI", status="6a82"), self.RULE)
        assert not found(booted().send("00a40004022f00", "6a82"), self.RULE)

    @pytest.mark.parametrize("command", ["00a40804063f007fff6f02", "00a40104026f02", "00a40904047fff6f02"])
    def test_silent_for_a_way_of_selecting_that_a_card_may_refuse(self, command):
        assert not found(booted().send(command, "6a82"), self.RULE)

    def test_silent_when_the_directory_is_unknown(self):
        assert not found(with_lost_line(booted().select("EF.IMPI", status="6a82")), self.RULE)

    def test_silent_for_a_file_that_the_card_has_shown(self):
        assert not found(booted().read("EF.IMPI").select("EF.IMPI", status="6a82"), self.RULE)
        assert not found(booted().select("EF.P-CSCF", status="6a82").read("EF.P-CSCF").read("EF.IST"), self.RULE)

    def test_silent_on_a_basic_channel_that_the_modem_shares(self):
        modem = Modem().reset().select_application("ISIM").select("EF.IMPI", status="6a82")
        assert not found(edited(modem, view=View.CLIENT), self.RULE)

    def test_a_warning_for_a_request_that_names_its_file(self):
        target = Target(b"\x7f\xff\x6f\x02", AIDS["ISIM"])
        trace = edited(booted().on(0).send("00b0000010", "6a82"), view=View.CLIENT, target=target)
        assert only(trace, self.RULE).level == "warning"

    def test_a_missing_directory_is_not_reported_again_for_each_file(self):
        modem = Modem()
        modem.files["USIM"]["EF.UST"].content = table(122, size=16)
        modem.boot().send("00a40804047fff5fc0", "6a82").send("00a40804067fff5fc04f01", "6a82")
        assert "EF.5GS3GPPLOCI" not in [each.subject for each in found(modem, self.RULE)]

    def test_silent_for_class_a0(self):
        assert not found(Modem().reset().send("a0a40000023f00", "9f16").send("a0a40000022f00", "6a82"), self.RULE)


class TestFileAttributes:
    RULE = "file-attributes"

    @pytest.mark.parametrize(
        ("fid", "objects", "words"),
        [
            ("6f02", "8205422100400180020040", "a linear fixed file, but must be a transparent file"),
            ("6fad", "8202412180020002", "2 bytes, but must have at least 3"),
            ("6f3c", "8205422100af01", "records have 175 bytes, but must have 176"),
            ("6f03", "82024121880118", "SFI 03, but must have SFI 05"),
            ("6f03", "820241218800", "no SFI"),
        ],
    )
    def test_each_contradiction(self, fid, objects, words):
        finding = only(booted().send(f"00a4000402{fid}00", fcp(objects, f"8302{fid}")), self.RULE)
        assert (finding.level, finding.impact, finding.party) == ("error", "deviation", "card")
        assert words in finding.message

    def test_the_isim_s_ef_arr(self):
        modem = booted().send("00a40004026f0600", fcp("82054221002004 83026f06 8801b8"))
        assert "it has SFI 17, but must have SFI 06" in only(modem, self.RULE).message

    def test_silent_for_what_the_fcp_leaves_out(self):
        assert not found(booted().send("00a40004026f0300", fcp("82024121 83026f03")), self.RULE)

    def test_silent_for_a_declaration_that_is_not_confirmed(self):
        assert not found(booted().send("00a40004026ff800", fcp("82024121 83026ff8")), self.RULE)

    def test_another_file_s_fcp_is_one_finding_of_another_rule(self):
        modem = booted().send(SELECT_IMPI, fcp("82054221004001 83026f04 880120"))
        assert [each.rule for each in found(modem)] == ["response-malformed"]


class TestFileAccess:
    RULE = "file-access"

    def with_rule(self, rule):
        return booted().send(SELECT_IMPI, fcp("82024121 83026f02", tlv(0xAB, bytes.fromhex(rule)).hex()))

    @pytest.mark.parametrize("order", [("EF.IMPI", "EF.ARR"), ("EF.ARR", "EF.IMPI")])
    def test_through_ef_arr_in_either_order(self, order):
        modem = booted()
        modem.files["ISIM"]["EF.IMPI"].rule = PIN_UPDATES
        finding = only(modem.read(order[0]).read(order[1]), self.RULE)
        assert verdict(finding) == ("EF.IMPI", "warning", "deviation", "card")
        assert (
            "record 3 of EF.ARR and says that UPDATE is under PIN1 (key 01), but must be under ADM" in finding.message
        )

    def test_silent_for_the_specified_rules(self):
        assert not found(booted().read("EF.ARR").initialise_isim())

    def test_silent_while_the_record_is_unread_or_of_another_directory(self):
        modem = with_file(booted(), "EF.ARR", 0x6F06, [bytes.fromhex("80011b9000ff")] * 2, "USIM", 0x17, ANYONE_READS)
        findings = found(modem.read("EF.IMPI").on(0).read("EF.ARR"), self.RULE)
        assert {each.subject for each in findings} == {"EF.AD", "EF.UST", "EF.IMSI"}

    @pytest.mark.parametrize(
        ("rule", "words"),
        [
            ("8001019000", "READ is always allowed"),
            (f"800101{PIN2}", "READ is under PIN2 (key 81)"),
            ("8001019700", "READ is never allowed"),
            (f"800102a010{PIN}{ADM}", "UPDATE is under PIN1"),
            ("800101a406830101950180", "usage qualifier 80"),
        ],
    )
    def test_a_rule_in_the_fcp(self, rule, words):
        assert words in only(self.with_rule(rule), self.RULE).message

    @pytest.mark.parametrize(
        "rule",
        [
            f"800101a010{PIN}{ADM}",
            "800101a406830111950108",
            f"800101{PIN} 800103{ADM} 8401d4 9000",
            f"800102af10{PIN}{ADM}",
            "800101a406830120950108",
            "8001019e0111",
        ],
    )
    def test_silent_for_rules_that_amount_to_the_same_or_are_not_plain(self, rule):
        assert not found(self.with_rule(rule), self.RULE)

    @pytest.mark.parametrize(("compact", "fires"), [("8c0303ff00", True), ("8c03031a11", False)])
    def test_a_compact_rule(self, compact, fires):
        assert bool(found(booted().send(SELECT_IMPI, fcp("82024121", compact)), self.RULE)) == fires

    @pytest.mark.parametrize(
        ("pins", "words"),
        [
            ("900180 830181", "local key reference"),
            ("900180 950140 830101", "usage qualifier 40"),
            ("900180 830101 950100 830111 830181", None),
        ],
    )
    def test_the_isim_s_pins(self, pins, words):
        answer = fcp("82027821", tlv(0x84, AIDS["ISIM"]).hex(), tlv(0xC6, bytes.fromhex(pins)).hex())
        findings = found(Modem().reset().send(b"\x00\xa4\x04\x04" + lv(AIDS["ISIM"]), answer), self.RULE)
        assert [words in each.message for each in findings] == [True] * bool(words)


class TestFileMalformed:
    RULE = "file-malformed"

    @pytest.mark.parametrize(
        ("name", "content", "words", "impact"),
        [
            ("IMPI", "8103614062ff", "tag 81", "failure"),
            ("IMPI", "8010614062ff", "announces 16 bytes", "failure"),
            ("IMPI", "80036140c3ff", "UTF-8", "failure"),
            ("IMPI", "8005614062ffffff", "the length says 5 bytes, but the text has 3", "failure"),
            ("P_CSCF", "800501c000020163", "not all FF", "deviation"),
            ("P_CSCF", "800503c0000201", "address type is 03", "deviation"),
            ("P_CSCF", "800401c00002ff", "3 bytes, not 4", "deviation"),
        ],
    )
    def test_each_kind_of_break(self, name, content, words, impact):
        data = bytes.fromhex(content)
        [finding] = found(booted(**{name: [data] if name == "P_CSCF" else data}).initialise_isim())
        assert finding.rule == self.RULE
        assert verdict(finding) == (f"EF.{name.replace('_', '-')}", "error", impact, "card")
        assert words in finding.message

    def test_leftovers_after_an_identity_break_no_shall(self):
        [finding] = found(booted(IMPI=bytes.fromhex("80036140622e63")).initialise_isim())
        assert (finding.rule, *verdict(finding)) == (self.RULE, "EF.IMPI", "warning", "deviation", "card")

    def test_a_break_that_only_the_last_piece_shows(self):
        assert only(booted(IMPI=text_object(IMPI)[:-1] + b"x").read("EF.IMPI", chunk=10), self.RULE).count == 1

    @pytest.mark.parametrize("unused", [b"\xff" * 8, b"\x80\x00" + b"\xff" * 6])
    def test_silent_for_an_unused_record(self, unused):
        assert not found(booted(P_CSCF=[unused]).initialise_isim())

    def test_silent_for_partial_reads(self):
        start = text_object(IMPI)[:8] + b"\x90\x00"
        assert not found(booted().read("EF.IMPI", chunk=3), self.RULE)
        assert not found(booted().send("00b0820008", start).send("00b2012408", start), self.RULE)
        assert not found(booted().select("EF.IMPU").send("00b2010408", start), self.RULE)

    def test_a_record_that_was_asked_for_whole_is_not_partial(self):
        assert only(booted().send("00b2012400", text_object(IMPI)[:8] + b"\x90\x00"), self.RULE)

    def test_what_the_terminal_writes_is_its_own(self):
        modem = booted().select("EF.IMPI").send(b"\x00\xd6\x00\x00" + lv(b"alice".ljust(64, b"\xff")))
        assert verdict(only(modem, self.RULE)) == ("EF.IMPI", "error", "deviation", "terminal")

    def test_silent_for_a_write_into_the_middle_of_older_contents(self):
        modem = with_file(booted(), "EF.GBABP", 0x6FD5, b"\xff" * 40).read("EF.GBABP")
        assert not found(modem.send("00d6001104 01410142"), self.RULE)

    def test_silent_for_a_declaration_that_is_not_confirmed(self):
        assert not found(booted(ARR=[bytes.fromhex("80ff0000")]).read("EF.ARR"), self.RULE)
