import pytest

from apduscope.sdk.testing.modem import Modem
from support.rules import booted, fcp, found, only, table, verdict, with_file


class TestFileUnexpected:
    RULE = "file-unexpected"

    def with_sms(self, *services):
        return with_file(booted(IST=table(*services)), "EF.SMSS", 0x6F43, b"\xff\xff")

    def test_a_file_without_its_service_in_either_order(self):
        expected = ("EF.SMSS", "warning", "deviation", "card")
        assert verdict(only(self.with_sms(8).read("EF.IST").select("EF.SMSS"), self.RULE)) == expected
        assert verdict(only(self.with_sms(8).select("EF.SMSS").read("EF.IST"), self.RULE)) == expected

    def test_silent_with_the_services_or_without_the_table_or_the_file(self):
        assert not found(self.with_sms(6, 8).read("EF.IST").select("EF.SMSS"), self.RULE)
        assert not found(self.with_sms().select("EF.SMSS"), self.RULE)
        assert not found(self.with_sms().read("EF.IST").select("EF.SMSS", status="6a82"), self.RULE)

    def test_other_optional_files_may_exist_without_their_service(self):
        assert not found(with_file(booted(), "EF.GBABP", 0x6FD5, b"\xff").read("EF.IST").select("EF.GBABP"), self.RULE)

    @pytest.mark.parametrize(("fid", "fires"), [(0x6F99, True), (0x6F05, True), (0x6F1A, False), (0x5F2F, False)])
    def test_an_unassigned_id(self, fid, fires):
        modem = with_file(booted(), "own", fid, b"\0", sfi=0x10).select("own")
        assert [each.subject for each in found(modem, self.RULE)] == [f"{fid:04X}"] * fires

    def test_silent_for_an_unknown_file_of_the_usim_and_a_directory_of_the_mf(self):
        assert not found(with_file(Modem(), "own", 0x6F99, b"\0", "USIM").boot().select("own"), self.RULE)
        assert not found(booted().send("00a40004027f6600", fcp("82027821 83027f66")), self.RULE)

    def test_the_usim_s_iari_list_beside_an_isim(self):
        finding = only(Modem().boot().send("00a4000c026fe7"), self.RULE)
        assert (finding.subject, finding.level) == ("USIM EF.UICCIARI", "note")
        assert not found(Modem().reset().select_application("USIM").send("00a4000c026fe7"), self.RULE)

    def test_a_reserved_sfi(self):
        modem = booted()
        modem.files["ISIM"]["EF.P-CSCF"].sfi = 0x09
        assert "has SFI 09" in only(modem.select("EF.P-CSCF"), self.RULE).message


class TestFileDeactivated:
    RULE = "file-deactivated"

    def test_the_selection_and_the_read_are_one_finding(self):
        [finding] = found(booted().select("EF.IMPI", status="6283").send("00b0000001", "6984"))
        assert (finding.rule, *verdict(finding)) == (self.RULE, "EF.IMPI", "warning", "failure", "card")

    def test_silent_for_an_optional_file_and_for_the_usim(self):
        assert not found(booted().select("EF.P-CSCF", status="6283").on(0).select("EF.IMSI", status="6283"))
