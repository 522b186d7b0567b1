"""The card's events on the timeline: identities, PINs, faults, refusals and writes."""

from apduscope.sdk import Exchange
from apduscope.sdk.card import (
    CHANGE,
    DISABLE,
    EF_ICCID,
    ENABLE,
    PIN_INSTRUCTIONS,
    SUSPEND,
    UNBLOCK,
    VERIFY,
    key_name,
    key_reference,
    presents_key,
)
from apduscope.sdk.rules import EventOutcome, FileChange, FileWatcher, Observer
from apduscope_uicc.rules.link import is_modem_error
from apduscope_uicc.rules.phrases import answer_of, command_name, file_name, request_name
from apduscope_uicc.rules.probing import (
    asks_for_class,
    can_do_without,
    is_about_dispensable_file,
    is_ordinary,
    looks_for_access_rules,
)
from apduscope_uicc.rules.refusals import DENIED, is_card_fault

# A terminal rewrites these after each start, authentication, registration or call.
_ROUTINE_FILES = (
    *("EF.Keys", "EF.KeysPS", "EF.Kc", "EF.KcGPRS", "EF.EPSNSC", "EF.5GS3GPPNSC", "EF.5GSN3GPPNSC", "EF.5GAUTHKEYS"),
    *("EF.START-HFN", "EF.NETPAR", "EF.BCCH", "EF.CPBCCH", "EF.SMSS", "EF.ACM", "EF.ICT", "EF.OCT"),
    *("EF.CBMI", "EF.CBMIR"),
    *("EF.LOCI", "EF.PSLOCI", "EF.LOCIGPRS", "EF.EPSLOCI", "EF.5GS3GPPLOCI", "EF.5GSN3GPPLOCI"),
)
_PIN_DEEDS = {
    VERIFY: ("verified", "verify"),
    CHANGE: ("changed", "change"),
    DISABLE: ("disabled", "disable"),
    ENABLE: ("enabled", "enable"),
    UNBLOCK: ("unblocked", "unblock"),
}


class Identity(Observer):
    timeline_only = True
    scope = "slot"
    any_card = True
    outcome = "accepted"

    def start(self) -> None:
        self._iccid: str | None = None

    def exchange(self, exchange: Exchange) -> None:
        iccid = self.card.iccid
        if iccid and iccid != self._iccid and exchange.file and exchange.file.fid == EF_ICCID:
            number = self.card.occupants.present.number
            text = f"The ICCID is {iccid}." if self._iccid is None else f"The ICCID is now {iccid}"
            text += "" if self._iccid is None else f": card or profile {number} of this slot."
            self._iccid = iccid
            self.add_to_timeline("card.identity", text, exchange, fields={"iccid": iccid, "profile": number})


class CardEvents(Observer):
    timeline_only = True
    any_card = True

    def exchange(self, exchange: Exchange) -> None:
        if (exchange.error and not looks_for_access_rules(exchange)) or is_card_fault(exchange):
            self._fault(exchange)
        elif exchange.ins in PIN_INSTRUCTIONS and exchange.command and presents_key(exchange):
            self._key(exchange)
        elif exchange.ins == SUSPEND and exchange.command and exchange.sw is not None:
            self._suspension(exchange)

    def _fault(self, exchange: Exchange) -> None:
        result = f"failed: {exchange.error}" if is_modem_error(exchange) else f"got {answer_of(exchange)}"
        like = f"{'A command' if exchange.error else exchange.name} {result}."
        fields = {"sw": None if exchange.sw is None else f"{exchange.sw:04x}", "command": exchange.name}
        text = f"{command_name(exchange)} {result}."
        self.add_to_timeline("card.fault", text, exchange, outcome="failed", fields=fields, like=like)

    def _key(self, exchange: Exchange) -> None:
        name, (done, deed) = key_name(key_reference(exchange)), _PIN_DEEDS[exchange.ins]
        outcome: EventOutcome = "ok" if exchange.ok else "info" if exchange.sw is None else "failed"
        text = f"The terminal {done} {name}." if exchange.ok else f"The terminal tried to {deed} {name}"
        text += "" if exchange.ok else f", and got {answer_of(exchange)}."
        self.add_to_timeline("card.pin", text, exchange, outcome=outcome, fields={"key": name, "operation": deed})

    def _suspension(self, exchange: Exchange) -> None:
        deed, done = ("resume", "resumed") if exchange.p1 else ("suspend", "suspended")
        text = (
            f"The terminal {done} the card." if exchange.ok else f"The card refused to {deed}: {answer_of(exchange)}."
        )
        self.add_to_timeline(f"card.{deed}", text, exchange, outcome="ok" if exchange.ok else "failed")


class Refusals(Observer):
    timeline_only = True
    any_card = True
    outcome = "not accepted"
    order = 2

    def exchange(self, exchange: Exchange) -> None:
        if exchange.sw is None or is_ordinary(exchange) or self.is_in_timeline(exchange):
            return
        answer = answer_of(exchange)
        is_kept_out = exchange.sw in DENIED and is_about_dispensable_file(exchange)
        self.add_to_timeline(
            "card.refusal",
            f"The card refused {request_name(exchange)} with {answer}.",
            exchange,
            outcome="info" if is_kept_out or can_do_without(exchange) or asks_for_class(exchange) else "failed",
            fields={"sw": f"{exchange.sw:04x}", "command": exchange.name},
            like=f"The card refused {exchange.name} with {answer}.",
        )


class Writes(FileWatcher):
    timeline_only = True
    order = 2

    def file_changed(self, change: FileChange) -> None:
        if change.written and not self.is_in_timeline(change.exchange):
            file = change.file
            like = None if file.placed else "The terminal wrote to a file that the trace does not name."
            if file.name in _ROUTINE_FILES:
                like = "The terminal made a routine write (keys, counters, location or cell broadcast settings)."
            text = f"The terminal wrote to {file_name(file)}."
            self.add_to_timeline("card.write", text, change.exchange, fields={"file": file.path}, like=like)
