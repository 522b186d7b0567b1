"""DF.TELECOM before the PIN (TS 31.103 6.1)."""

from apduscope.sdk import Exchange
from apduscope.sdk.card import ACCESS_DENIED, DF_TELECOM, GSM_CLASS, key_name
from apduscope.sdk.rules import Rule
from apduscope_uicc.conditions import condition_of, is_application_pin
from apduscope_uicc.rules.phrases import command_name, status_of
from apduscope_uicc.rules.pins import RefusedKeys
from apduscope_uicc.rules.traffic import FILE_ACCESSES


class TelecomBeforePin(Rule):
    id = "telecom-before-pin"
    level = "warning"
    party = "terminal"
    clause = "TS 31.103 6.1"
    modem_only = True
    instructions = FILE_ACCESSES
    summary = "{subjects} was tried before the PIN was verified"
    finds = (
        "The terminal reads, searches or updates a protected file of DF.TELECOM while the PIN is enabled and not "
        "verified. It is normal to select such a file, and to read a file that anyone may read."
    )
    matters = (
        "The card refuses. A terminal that does not try again goes without the file, such as the address of the SMS "
        "centre in EF.PSISMSC."
    )
    remedy = "The terminal should verify the PIN before it uses DF.TELECOM."

    def start(self) -> None:
        self._refused_keys = self.uses(RefusedKeys)
        #: One missing PIN is one finding, named after the first file.
        self._subject: str | None = None

    def exchange(self, exchange: Exchange) -> None:
        card, file = self.card, exchange.file
        if file is None or file.adf or exchange.cla == GSM_CLASS or not exchange.access:
            return
        telecom = card.tree.mf.children.get(DF_TELECOM)
        if telecom is None or not file.is_within(telecom):
            return
        pin = card.application_pin(exchange.adf)
        if pin.satisfied is not False or any(
            is_application_pin(p.reference) and p.verified for p in card.pins.values()
        ):
            return
        refused = exchange.sw == ACCESS_DENIED
        condition = condition_of(file, "update" if exchange.access == "update" else "read")
        # Of an unknown file, only a refused read shows that the PIN guards it: an update may need ADM.
        is_protected = condition.level == "PIN" if condition else refused and exchange.access != "update"
        if is_protected:
            self._subject = self._subject or file.name
            message = (
                f"{command_name(exchange)} at {self.at(exchange.frames)} came while {key_name(pin.reference)} was "
                f"enabled and not verified; it must be verified before DF.TELECOM is used. The card answered "
                f"{status_of(exchange)}."
            )
            cause = self._refused_keys.finding(pin.reference)
            self.report(self._subject, message, exchange.frames, impact="failure" if refused else None, cause=cause)
