"""A proactive command that is announced must be fetched, and one that is fetched answered (TS 102 223 6.3)."""

from typing import ClassVar

from apduscope.sdk import Event, Exchange, Gap, PowerOff, Reset, View, counted
from apduscope.sdk.card import FETCH, TERMINAL_PROFILE, TERMINAL_RESPONSE, Replaced
from apduscope.sdk.rules import Rule, Visibility
from apduscope_toolkit.messages import is_toolkit, message_of
from apduscope_toolkit.rules.signs import announces_termination, seconds_between

# SET UP CALL, DISPLAY TEXT, GET INKEY, GET INPUT and SELECT ITEM are answered when the user pleases.
_WAIT_FOR_THE_USER = (0x10, 0x21, 0x22, 0x23, 0x24)
# A phone's modem leaves the menu to an operating system that is still starting.
_SET_UP_MENU = 0x25


class ProactiveUnanswered(Rule):
    id = "proactive-unanswered"
    level = "warning"
    party = "terminal"
    clause = "TS 102 223 6.3"
    finds = (
        "The card announces a proactive command with 91xx and no FETCH follows, or a fetched command gets no TERMINAL "
        "RESPONSE. A terminal may take its time, so either is due only at the next reset or FETCH, or at the end of a "
        "trace that went on for `seconds` (without timestamps, for `commands`). A REFRESH that asks for a reset needs "
        "no response, nor does a command that meets the terminal shutting down."
    )
    matters = (
        "The card issues one proactive command at a time, so its applets stall: an update over the air, a REFRESH or "
        "a profile switch does not finish, and envelopes may be refused with 9300."
    )
    remedy = (
        "Check that the modem has the toolkit enabled and, where it passes commands to a host, that something there "
        "answers them."
    )
    modem_only = True
    any_card = True
    thresholds: ClassVar = {"seconds": 60, "commands": 200}

    def start(self) -> None:
        #: The 91xx that waits for a FETCH, or the FETCH that waits for its response.
        self._waiting: Exchange | None = None
        self._fetched = self._shutting_down = False
        self._commands = 0
        self._now: float | None = None

    def exchange(self, exchange: Exchange) -> None:
        if exchange.ins in (FETCH, TERMINAL_RESPONSE) and is_toolkit(exchange):
            self._toolkit_command(exchange)
        elif exchange.ins == TERMINAL_PROFILE and exchange.ok:
            # Many logs show no reset.
            self._waiting = None
        elif self._waiting:
            self._commands, self._now = self._commands + 1, exchange.time
            self._shutting_down |= announces_termination(exchange)
            if exchange.sw is None and exchange.error:
                # A card that has fallen mute cannot be asked.
                self._waiting = None
        if self._waiting is None and (exchange.sw or 0) >> 8 == 0x91 and self.card.is_uicc:
            self._wait(exchange, fetched=False)

    def _toolkit_command(self, exchange: Exchange) -> None:
        brings_command = exchange.ins == FETCH and exchange.ok
        earlier = self._waiting if brings_command and self._fetched else None
        follows = earlier and earlier.channel == exchange.channel and earlier.response != exchange.response
        if earlier and follows and not self._needs_no_response(earlier):
            self._report(earlier, exchange, f"the next command was fetched ({self.at(exchange.frames)})")
        if brings_command:
            self._wait(exchange, fetched=True)
        elif exchange.ins == TERMINAL_RESPONSE or not self._fetched:
            self._waiting = None

    def _wait(self, exchange: Exchange, fetched: bool) -> None:
        self._waiting, self._fetched = exchange, fetched
        self._commands, self._now, self._shutting_down = 0, exchange.time, announces_termination(exchange)

    def reset(self, reset: Reset) -> None:
        self._session_ended(reset, "the card was reset")

    def power_off(self, event: PowerOff) -> None:
        if event.cause != "powered off":
            self._waiting = None
        self._session_ended(event, "the card was powered off")

    def _session_ended(self, event: Event, how: str) -> None:
        waiting, self._waiting = self._waiting, None
        if waiting is None or self.card.suspended or self._needs_no_response(waiting):
            return
        command = message_of(waiting) if self._fetched else None
        had_the_chance = command.type != _SET_UP_MENU if command else self._commands > 0
        if self._overdue(waiting) or (had_the_chance and not self._shutting_down):
            self._report(waiting, event, f"{how} ({self.at(event.frames)})")

    def gap(self, gap: Gap) -> None:
        if self._waiting and gap.subject != "cut file":
            self._waiting = None
            self.undecided(Visibility.LOST.value)

    def end(self) -> None:
        waiting = self._waiting
        replaced = any(isinstance(signal, Replaced) for signal in self.card.signals)
        if waiting is None or replaced or self._needs_no_response(waiting):
            return
        command = message_of(waiting) if self._fetched else None
        if self._overdue(waiting) and not (command and command.type in _WAIT_FOR_THE_USER):
            self._report(waiting, waiting, "the trace ended")
        else:
            self.undecided(f"the trace ends before the {'TERMINAL RESPONSE' if self._fetched else 'FETCH'} was due")

    def _needs_no_response(self, waiting: Exchange) -> bool:
        if not self._fetched:
            return False
        command = message_of(waiting)
        # One that the trace does not show may have asked for the reset.
        return command is None or command.answered_by_reset

    def _overdue(self, waiting: Exchange) -> bool:
        waited = seconds_between(waiting, self._now)
        return self._commands >= self.threshold("commands") if waited is None else waited >= self.threshold("seconds")

    def _report(self, waiting: Exchange, due: Event, when: str) -> None:
        if self._fetched:
            command = message_of(waiting)
            subject = command.name if command else "proactive command"
            seen = f"The {subject} fetched at {self.at(waiting.frames)} had got no TERMINAL RESPONSE"
            expected = "answer every command, even one that it cannot perform"
        else:
            subject, expected = "FETCH", "fetch it"
            seen = (
                f"The card announced a proactive command with {waiting.sw:04X} at {self.at(waiting.frames)}, "
                "and no FETCH had come"
            )
        waited = seconds_between(waiting, self._now if due is waiting else due.time)
        later = counted(self._commands, "command") + ("" if waited is None else f" and {waited:.1f} s")
        sight = Visibility.CLIENT if self.card.view is View.CLIENT else Visibility.FULL
        message = f"{seen} when {when}, {later} later; the terminal must {expected}."
        self.report_absence(sight, subject, message, [*waiting.frames[:1], *due.frames[:1]])
