import pytest

from apduscope.events import View
from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.profile import IMPI, PIN_UPDATES, lv, text_object
from support.rules import booted, edited, found, only, untimed, verdict, without_reset


class TestAccessNotEnforced:
    RULE = "access-not-enforced"
    WRITE = b"\x00\xd6\x00\x00" + lv(text_object(IMPI))

    def test_reads_without_the_pin_are_one_finding(self):
        finding = only(untimed(Modem().boot(verify=False).open_isim().read("EF.IMPI").read("EF.DOMAIN")), self.RULE)
        assert verdict(finding) == ("READ without PIN", "warning", "deviation", "card")

    def test_an_update_without_adm(self):
        assert only(booted().select("EF.IMPI").send(self.WRITE), self.RULE).subject == "UPDATE without ADM"

    @pytest.mark.parametrize("key", [0x0A, 0x20])
    def test_silent_after_an_issuer_s_key(self, key):
        assert not found(booted().verify(key=key).select("EF.IMPI").send(self.WRITE), self.RULE)

    def test_silent_when_the_pin_is_disabled_or_may_have_been_verified(self):
        assert not found(Modem(pin_enabled=False).boot().open_isim().read("EF.IMPI"), self.RULE)
        assert not found(without_reset(Modem().boot(verify=False).open_isim().read("EF.IMPI")), self.RULE)
        assert not found(edited(booted().select("EF.IMPI").send(self.WRITE), view=View.CLIENT), self.RULE)

    def test_a_rule_that_the_card_states_is_left_to_file_access(self):
        modem = booted()
        modem.files["ISIM"]["EF.IMPI"].rule = PIN_UPDATES
        assert [each.rule for each in found(modem.read("EF.ARR").select("EF.IMPI").send(self.WRITE))] == ["file-access"]
