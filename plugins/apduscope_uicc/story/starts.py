"""Resets on the timeline, and the applications that the terminal starts and ends after them."""

from apduscope.sdk import Exchange, PowerOff, Reset, capitalised
from apduscope.sdk import card as iso
from apduscope.sdk.card import ApplicationSession, Node, Replaced
from apduscope.sdk.rules import EventOutcome, Observer
from apduscope_uicc.rules.endings import Ending, Endings
from apduscope_uicc.rules.phrases import answer_of, application_name, command_name
from apduscope_uicc.rules.probing import is_ordinary, selects_by_name

# All that a terminal sends to get back to where it was, and to look at the card.
_ROUTINE = (
    *(iso.SELECT, iso.READ_BINARY, iso.READ_RECORD, iso.SEARCH_RECORD, iso.GET_RESPONSE, iso.STATUS, iso.VERIFY),
    *(iso.UNBLOCK, iso.MANAGE_CHANNEL, iso.TERMINAL_PROFILE, iso.TERMINAL_CAPABILITY),
)
_RESET = "The terminal reset the card"
_WAKE_UP = "The terminal woke the card with a reset, only to restore its applications and to poll or read."


def _is_routine(exchange: Exchange) -> bool:
    """STATUS with P1=01 or 02 belongs to a full initialisation, or to its end."""
    is_fine = exchange.ok or (exchange.sw is not None and is_ordinary(exchange))
    return is_fine and exchange.ins in _ROUTINE and not (exchange.ins == iso.STATUS and exchange.p1)


def _reason(ending: Ending, is_suspended: bool) -> tuple[str, str] | None:
    """What came before a reset: as a word for programs, and as the end of a sentence."""
    if ending.switched_profile:
        return "profile-switch", "after a profile switch"
    if ending.was_asked_for:
        return "refresh", "as the card's REFRESH asked"
    if fatal := ending.fatal:
        return "fault", f"after {command_name(fatal)} got {answer_of(fatal)}"
    if ending.refresh:
        return "refresh", "after a REFRESH"
    if is_suspended:
        return "suspension", "after suspending it"
    return ("termination", "after announcing the end of the session") if ending.was_announced else None


class Starts(Observer):
    """A reset waits until its session shows whether it is a mere wake-up, which is then one event in all."""

    timeline_only = True
    any_card = True
    scope = "slot"
    order = 3

    def start(self) -> None:
        self._endings = self.uses(Endings)
        #: The applications that this card or profile has had started.
        self._known: set[Node] = set()
        self._held: Reset | None = None
        self._restored: list[tuple[Node, Exchange]] = []

    def power_off(self, event: PowerOff) -> None:
        if event.cause != "powered off":
            text = f"{capitalised(event.cause)}."
            self.add_to_timeline("card.fault", text, event, outcome="failed", fields={"sw": None})

    def reset(self, reset: Reset) -> None:
        self.end()
        ending = self._endings.latest_ending
        if (fatal := ending.fatal) and fatal.sw is None and not (fatal.error or ending.was_asked_for):
            text = f"{command_name(fatal)} got {answer_of(fatal)}."
            self.add_to_timeline(
                "card.fault", text, fatal, outcome="failed", fields={"sw": None, "command": fatal.name}
            )
        reason = _reason(ending, self.card.suspended is not None)
        if reason or reset.error or not self._known:
            self._tell_reset(reset, reason)
        else:
            self._held = reset

    def _tell_reset(self, reset: Reset, reason: tuple[str, str] | None = None) -> None:
        after, words = reason or (None, "")
        text = f"{_RESET} {words}".rstrip() + (f". The card sent no ATR: {reset.error}." if reset.error else ".")
        like = f"{_RESET} after a failure." if after == "fault" and not reset.error else None
        outcome: EventOutcome = "failed" if reset.error else "info"
        fields = {"atr": reset.atr.hex() or None, "after": after}
        self.add_to_timeline("card.reset", text, reset, outcome=outcome, fields=fields, like=like)

    def exchange(self, exchange: Exchange) -> None:
        session = self.card.sessions.get(exchange.adf) if exchange.adf else None
        started = session.adf if session and session.first is exchange else None
        # Phones open and close the same few applets all day.
        if started and exchange.foreign and started in self._known:
            started = None
        rewrites_the_same = exchange.access == "update" and exchange.ok and not self.is_in_timeline(exchange)
        if self._held and (
            not (rewrites_the_same or _is_routine(exchange)) or (started and started not in self._known)
        ):
            self._release()
        if started and self._held:
            self._restored.append((started, exchange))
        elif started:
            self._tell_start(started, exchange)

    def _release(self) -> None:
        if self._held:
            self._tell_reset(self._held)
        for adf, exchange in self._restored:
            self._tell_start(adf, exchange)
        self._held, self._restored = None, []

    def _tell_start(self, adf: Node, exchange: Exchange) -> None:
        name, channel = application_name(adf), exchange.channel
        like = f"The terminal selected {name}."
        text = f"{like[:-1]} on channel {channel}."
        if not selects_by_name(exchange):
            like = text = f"{capitalised(name)} is active on channel {channel}."
        self._known.add(adf)
        fields = {"application": adf.application_name, "state": "started", "channel": channel}
        self.add_to_timeline("card.application", text, exchange, fields=fields, like=like)

    def application_ended(self, session: ApplicationSession) -> None:
        # A reset ends every application, and is an event already.
        kind, end = session.adf.application, session.ended_by
        if isinstance(end, Exchange) and kind and kind.file_system:
            self._release()
            fields = {"application": session.adf.application_name, "state": "ended", "channel": end.channel}
            self.add_to_timeline(
                "card.application", f"The terminal closed {application_name(session.adf)}.", end, fields=fields
            )

    def card_replaced(self, replaced: Replaced) -> None:
        self._release()
        self._known = {adf for adf in self._known if not (adf.application and adf.application.file_system)}

    def end(self) -> None:
        if self._held and self._restored:
            names = [adf.application_name for adf, _ in self._restored]
            fields = {"atr": self._held.atr.hex() or None, "after": "idle", "applications": names}
            self.add_to_timeline("card.reset", _WAKE_UP, self._held, fields=fields)
            self._held, self._restored = None, []
        self._release()
