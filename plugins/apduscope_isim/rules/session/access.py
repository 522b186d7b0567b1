"""A card that lets the ISIM's files be used without their key (TS 31.103 6.1)."""

from apduscope.sdk import Exchange
from apduscope.sdk.card import (
    GSM_CLASS,
    READ_BINARY,
    READ_RECORD,
    UPDATE_BINARY,
    UPDATE_RECORD,
    key_name,
)
from apduscope.sdk.rules import ExchangeKey, Rule, Visibility
from apduscope_uicc.conditions import (
    condition_of,
    is_application_pin,
    specified_levels,
)
from apduscope_uicc.rules.phrases import command_name
from apduscope_uicc.rules.traffic import session_sight


class AccessNotEnforced(Rule):
    id = "access-not-enforced"
    level = "warning"
    party = "card"
    clause = "TS 31.103 6.1"
    instructions = (READ_BINARY, READ_RECORD, UPDATE_BINARY, UPDATE_RECORD)
    applications = ("ISIM",)
    outcome = "accepted"
    rests_on_absence = True
    scope = "slot"
    finds = (
        "The card lets the terminal read or update a file of the ISIM without the PIN or ADM key that protects the "
        "file. The trace must be complete from the reset."
    )
    matters = "Anyone who holds the card can read the subscriber's identities without the PIN, or change them."
    remedy = (
        "Correct the card's access rules. If somebody removed the VERIFY commands before sharing the trace, ignore "
        "this rule."
    )

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        return outline.file is not None and outline.file.strict

    def exchange(self, exchange: Exchange) -> None:
        file, card = exchange.file, self.card
        if file is None or file.spec is None or not file.spec.strict or file.adf is None or not exchange.access:
            return
        levels = specified_levels(file, exchange.access)
        if levels == ["PIN"]:
            pin = card.application_pin(file.adf)
            lacking = f"{key_name(pin.reference)} is enabled and was not verified" if pin.satisfied is False else None
        else:
            lacking = "no ADM key was presented" if levels == ["ADM"] else None
        if lacking and not card.saw_adm and session_sight(card) is Visibility.FULL and not self._is_explained(exchange):
            message = (
                f"{command_name(exchange)} succeeded at {self.at(exchange.frames)}, although {lacking} since the "
                "reset; the card must refuse it with 6982."
            )
            self.report(f"{exchange.access.upper()} without {levels[0]}", message, exchange.frames)

    def _is_explained(self, exchange: Exchange) -> bool:
        """Secure messaging or another key may stand in, and a rule that the card states is for `file-access`."""
        file, operation = exchange.file, exchange.access or ""
        if exchange.cla == GSM_CLASS or exchange.cla & (0x20 if exchange.cla & 0x40 else 0x0C) or file is None:
            return True
        condition, specified = condition_of(file, operation), specified_levels(file, operation)
        keys = (pin for pin in self.card.pins.values() if pin.verified is not False)
        stands_in = any(specified == ["PIN"] or not is_application_pin(pin.reference) for pin in keys)
        return stands_in or (condition is not None and condition.level not in specified)
