"""The card's events on the timeline: resets, identities, applications, PINs, faults and writes."""

from apduscope.sdk import Exchange, PowerOff, Reset, capitalised
from apduscope.sdk.card import (
    BY_NAME,
    CHANGE,
    DISABLE,
    EF_ICCID,
    ENABLE,
    PIN_INSTRUCTIONS,
    SELECT,
    SUSPEND,
    UNBLOCK,
    VERIFY,
    ApplicationSession,
    key_name,
    key_reference,
    presents_key,
)
from apduscope.sdk.rules import EventOutcome, FileChange, FileWatcher, Observer
from apduscope_uicc.rules.phrases import application_name, command_name, file_name, status_of
from apduscope_uicc.rules.refusals import is_card_fault
from apduscope_uicc.rules.traffic import Recent

_PIN_DEEDS = {
    VERIFY: ("verified", "verify"),
    CHANGE: ("changed", "change"),
    DISABLE: ("disabled", "disable"),
    ENABLE: ("enabled", "enable"),
    UNBLOCK: ("unblocked", "unblock"),
}


class Resets(Observer):
    timeline_only = True
    scope = "slot"

    def start(self) -> None:
        self._recent = self.uses(Recent)
        self._before_power_off: Exchange | None = None

    def power_off(self, event: PowerOff) -> None:
        self._before_power_off = self._recent.previous or self._before_power_off
        if event.cause != "powered off":
            self.add_to_timeline(
                "card.fault", f"{capitalised(event.cause)}.", event, outcome="failed", fields={"sw": None}
            )

    def reset(self, reset: Reset) -> None:
        last, self._before_power_off = self._recent.previous or self._before_power_off, None
        text = "The terminal reset the card"
        like = f"{text}." if last is None or last.ok else None
        if last:
            text += f" after {command_name(last)}" + ("" if last.ok else f", which got {_answer(last)}")
        text += f". The card sent no ATR: {reset.error}." if reset.error else "."
        outcome: EventOutcome = "failed" if reset.error else "info"
        fields = {"atr": reset.atr.hex() or None}
        self.add_to_timeline("card.reset", text, reset, outcome=outcome, fields=fields, like=like)


def _answer(exchange: Exchange) -> str:
    if exchange.sw is not None:
        return status_of(exchange)
    return f"no answer ({exchange.error})" if exchange.error else "no answer that the trace shows"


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
        session = self.card.sessions.get(exchange.adf) if exchange.adf else None
        if session and session.first is exchange:
            self._started(session, exchange)
        if exchange.error or is_card_fault(exchange):
            text = f"{command_name(exchange)} got {_answer(exchange)}."
            sw = None if exchange.sw is None else f"{exchange.sw:04x}"
            self.add_to_timeline("card.fault", text, exchange, outcome="failed", fields={"sw": sw})
        elif exchange.ins in PIN_INSTRUCTIONS and exchange.command and presents_key(exchange):
            self._key(exchange)
        elif exchange.ins == SUSPEND and exchange.command and exchange.sw is not None:
            self._suspension(exchange)

    def _started(self, session: ApplicationSession, exchange: Exchange) -> None:
        name = application_name(session.adf)
        if exchange.ins == SELECT and exchange.p1 == BY_NAME:
            like, text = (
                f"The terminal selected {name}.",
                f"The terminal selected {name} on channel {exchange.channel}.",
            )
        else:
            like = text = f"{capitalised(name)} is active on channel {exchange.channel}."
        fields = {"application": session.adf.application_name, "state": "started", "channel": exchange.channel}
        self.add_to_timeline("card.application", text, exchange, fields=fields, like=like)

    def application_ended(self, session: ApplicationSession) -> None:
        # A reset ends every application, and is an event already.
        if isinstance(end := session.ended_by, Exchange):
            text = f"The terminal closed {application_name(session.adf)}."
            fields = {"application": session.adf.application_name, "state": "ended", "channel": end.channel}
            self.add_to_timeline("card.application", text, end, fields=fields)

    def _key(self, exchange: Exchange) -> None:
        name, (done, deed) = key_name(key_reference(exchange)), _PIN_DEEDS[exchange.ins]
        outcome: EventOutcome = "ok" if exchange.ok else "info" if exchange.sw is None else "failed"
        text = f"The terminal {done} {name}." if exchange.ok else f"The terminal tried to {deed} {name}"
        text += "" if exchange.ok else f", and got {_answer(exchange)}."
        self.add_to_timeline("card.pin", text, exchange, outcome=outcome, fields={"key": name, "operation": deed})

    def _suspension(self, exchange: Exchange) -> None:
        deed, done = ("resume", "resumed") if exchange.p1 else ("suspend", "suspended")
        text = f"The terminal {done} the card." if exchange.ok else f"The card refused to {deed}: {_answer(exchange)}."
        self.add_to_timeline(f"card.{deed}", text, exchange, outcome="ok" if exchange.ok else "failed")


class Writes(FileWatcher):
    timeline_only = True
    order = 1

    def file_changed(self, change: FileChange) -> None:
        if change.written and not self.is_in_timeline(change.exchange):
            text = f"The terminal wrote to {file_name(change.file)}."
            self.add_to_timeline("card.write", text, change.exchange, fields={"file": change.file.path})
