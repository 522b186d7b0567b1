"""Short messages that the terminal stores in the ISIM (TS 31.103 4.2.12)."""

from apduscope.sdk import Exchange
from apduscope.sdk.card import UPDATE_RECORD
from apduscope.sdk.rules import Rule

_EF_SMS = 0x6F3C
_TO_BE_SENT, _SUBMIT = 0x07, 0x01
_LONGEST_CENTRE_ADDRESS = 11


def _reference_of_unsent(record: bytes) -> int | None:
    """The record holds a status byte, the centre's address with its length, then the TPDU."""
    if len(record) < 4 + _LONGEST_CENTRE_ADDRESS or record[0] != _TO_BE_SENT or record[1] > _LONGEST_CENTRE_ADDRESS:
        return None
    first_octet, reference = record[2 + record[1] : 4 + record[1]]
    return reference if first_octet & 3 == _SUBMIT else None


class SmsReferencePreset(Rule):
    id = "sms-reference-preset"
    level = "error"
    party = "terminal"
    clause = "TS 31.103 4.2.12"
    modem_only = True
    applications = ("ISIM",)
    instructions = (UPDATE_RECORD,)
    outcome = "accepted"
    scope = "slot"
    finds = "The terminal stores a message as still to be sent in the ISIM's EF.SMS, with a TP-MR other than FF."
    matters = "A status report that carries the same reference may be matched to a message that was never sent."
    remedy = "Store FF, and write the real reference when the message has been sent."

    def exchange(self, exchange: Exchange) -> None:
        file = exchange.file
        if file is None or file.fid != _EF_SMS or file.parent is not exchange.adf:
            return
        if (reference := _reference_of_unsent(exchange.content or b"")) not in (None, 0xFF):
            message = (
                f"The message stored as still to be sent in the ISIM's {file.name} at {self.at(exchange.frames)} has "
                f"the message reference {reference:02X}; until it is sent, that must be FF."
            )
            self.report(file.name, message, exchange.frames)
