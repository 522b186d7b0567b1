"""Follows each proactive command from its announcement to its end, and tells those that listen (TS 102 223 6.3)."""

from __future__ import annotations

from typing import Literal, NamedTuple

from apduscope.sdk import Event, Exchange, Gap, PowerOff, Reset, View
from apduscope.sdk.card import FETCH, TERMINAL_PROFILE, TERMINAL_RESPONSE, Replaced
from apduscope.sdk.rules import ExchangeKey, Observer
from apduscope_toolkit.messages import Message, is_toolkit, message_of
from apduscope_toolkit.results import Result
from apduscope_toolkit.wait import Wait, seconds_between

_PENDING = 0x91


class Ending(NamedTuple):
    """Why a wait is over although nothing answered it. A "new session" is a TERMINAL PROFILE with no reset shown."""

    how: Literal["reset", "power off", "mute", "next command", "new session", "card gone", "lost", "trace end"]
    event: Event | None


class Announcement:
    """The card says 91xx until the terminal fetches the command."""

    def __init__(self, first: Exchange, prompt: Exchange, after_switch: bool) -> None:
        self.first = first
        #: What set the card going: the exchange that began this run of proactive commands.
        self.prompt = prompt
        self.count = 1
        self.wait = Wait(first)
        #: The profile has changed, so the command is likely to be the REFRESH that asks for a reset.
        self.after_switch = after_switch


class Proactive:
    """One proactive command. `command` and `answer` are None where the trace does not show their details.

    Where the trace shows only the response, that stands for `fetch` too.
    """

    def __init__(self, fetch: Exchange, prompt: Exchange | None) -> None:
        self.fetch = fetch
        self.prompt = prompt
        self.command = message_of(fetch)
        self.wait = Wait(fetch)
        self.response: Exchange | None = None
        self.answer: Message | None = None
        self.ending: Ending | None = None
        #: A TERMINAL PROFILE came since the FETCH, and with it perhaps a reset that the trace does not show.
        self.may_be_void = False
        self.lost_frames = False

    @property
    def details(self) -> Message | None:
        return self.command or self.answer

    @property
    def type(self) -> int | None:
        return self.details.type if self.details else None

    @property
    def name(self) -> str:
        return self.details.name if self.details else "proactive command"

    @property
    def objects(self) -> dict[int, bytes]:
        return self.command.objects if self.command else {}

    @property
    def result(self) -> Result | None:
        return self.answer.result if self.answer else None

    @property
    def refusal(self) -> Result | None:
        result = self.result
        return result if result and result.is_refusal else None

    @property
    def performed(self) -> bool:
        return bool(self.answer and self.answer.performed)

    @property
    def last(self) -> Exchange:
        return self.response or self.fetch

    @property
    def evidence(self) -> list[Exchange]:
        return [self.fetch, self.last]

    @property
    def delay(self) -> float | None:
        """Seconds from the FETCH to the response."""
        # After lost frames, the response may be that of a later command.
        is_paired = self.command and not self.lost_frames
        return seconds_between(self.fetch, self.response.time) if self.response and is_paired else None


class Listener(Observer):
    """An observer that `Dialogue` calls. Toolkit traffic goes on over a profile switch, so it follows the slot."""

    scope = "slot"
    any_card = True

    def start(self) -> None:
        self.dialogue = self.uses(Dialogue)
        self.dialogue.listeners.append(self)

    def fetched(self, proactive: Proactive) -> None: ...

    def closed(self, proactive: Proactive) -> None:
        """It has its `response`, or else its `ending`."""

    def not_fetched(self, announcement: Announcement, ending: Ending) -> None: ...

    def stray_response(self, response: Exchange, answer: Message, to: Proactive | None) -> None:
        """It does not fit the open command, or none is open, and the trace is not likely to have lost a FETCH."""


class Dialogue(Observer):
    scope = "slot"
    any_card = True
    # What the toolkit's rules find may be the cause of what others find on the same event.
    order = -1
    rests_at_first = True

    @classmethod
    def wakes_for(cls, outline: ExchangeKey) -> bool:
        return outline.ins in (FETCH, TERMINAL_RESPONSE, TERMINAL_PROFILE) or (outline.sw or 0) >> 8 == _PENDING

    def start(self) -> None:
        self.listeners: list[Listener] = []
        self.announced: Announcement | None = None
        self.open: Proactive | None = None
        #: The trace would have shown a command that is open.
        self._sees_all = False
        self._switch: Event | None = None
        #: The frame at which the present card or profile arrived, once the toolkit has worked with it.
        self.fresh_start = 0

    def exchange(self, exchange: Exchange) -> None:
        prompt = exchange
        if exchange.ins in (FETCH, TERMINAL_RESPONSE, TERMINAL_PROFILE) and is_toolkit(exchange):
            if exchange.ins == FETCH:
                self._fetch(exchange)
            elif exchange.ins == TERMINAL_RESPONSE:
                prompt = (self.open and self.open.prompt) or exchange
                self._response(exchange)
            elif exchange.ok:
                self._profile(exchange)
        elif self.announced or self.open:
            self._other(exchange)
        if exchange.ok and (exchange.sw or 0) >> 8 == _PENDING and self.card.is_uicc:
            if self.announced:
                self.announced.count += 1
            elif exchange.ins != FETCH:
                self.announced = Announcement(exchange, prompt, self._switch is exchange)
        if self.announced or self.open:
            self.resume_watching()
        else:
            self.stop_watching()

    def _other(self, exchange: Exchange) -> None:
        if exchange.sw is None and exchange.error:
            self._end_all(Ending("mute", exchange))
        for each in (self.announced, self.open):
            if each:
                each.wait.add(exchange)

    def _fetch(self, exchange: Exchange) -> None:
        announced, self.announced, earlier = self.announced, None, self.open
        if not exchange.ok:
            self._sees_all &= exchange.sw is not None
            return
        if earlier and earlier.fetch.response == exchange.response and not (announced or earlier.may_be_void):
            return
        is_next = earlier is not None and earlier.fetch.channel == exchange.channel
        self._close(Ending("next command" if is_next else "lost", exchange))
        self.open, self._sees_all = Proactive(exchange, announced.prompt if announced else None), True
        for listener in self.listeners:
            listener.fetched(self.open)

    def _response(self, exchange: Exchange) -> None:
        proactive, answer = self.open, message_of(exchange)
        command = proactive.command if proactive else None
        fits = answer is None or command is None or answer.answers(command)
        is_sure = self._sees_all and not self.announced and self.card.view is View.WIRE
        if answer and is_sure and (proactive is None or not fits):
            for listener in self.listeners:
                listener.stray_response(exchange, answer, proactive)
        if answer and command and not fits and answer.type != command.type:
            if is_sure:
                answer = None
            else:
                self._close(Ending("lost", exchange))
                proactive = None
        # A response that the card did not take may come again.
        self.announced, self._sees_all = None, exchange.ok
        if proactive is None and not is_sure:
            proactive = Proactive(exchange, None)
            proactive.command = None
        if proactive:
            self.open, proactive.response, proactive.answer = proactive, exchange, answer
            if self._switch and proactive.performed:
                self.fresh_start = self._switch.frames[0]
            self._close(None)

    def _profile(self, exchange: Exchange) -> None:
        """Many logs show no reset. But a terminal may also send a second profile within one session."""
        if self.open and self.open.command and self.open.command.answered_by_reset:
            self._close(Ending("new session", exchange))
            self._sees_all = False
        elif self.open:
            self.open.may_be_void = True
        self._drop_announcement(Ending("new session", exchange))

    def _close(self, ending: Ending | None) -> None:
        proactive, self.open = self.open, None
        if proactive:
            proactive.ending = ending
            for listener in self.listeners:
                listener.closed(proactive)

    def _drop_announcement(self, ending: Ending) -> None:
        announced, self.announced = self.announced, None
        if announced:
            for listener in self.listeners:
                listener.not_fetched(announced, ending)

    def _end_all(self, ending: Ending) -> None:
        if self.open:
            # While a command is open, the terminal cannot fetch another.
            self.announced = None
        self._close(ending)
        self._drop_announcement(ending)
        self._sees_all = ending.how in ("reset", "power off")

    def reset(self, reset: Reset) -> None:
        if not self.card.suspended:
            self._end_all(Ending("reset", reset))

    def power_off(self, event: PowerOff) -> None:
        if not self.card.suspended:
            self._end_all(Ending("power off" if event.cause == "powered off" else "card gone", event))

    def gap(self, gap: Gap) -> None:
        if gap.subject == "cut file":
            return
        if self.open:
            # Its response most often follows all the same.
            self.open.lost_frames = True
        self._drop_announcement(Ending("lost", gap))
        self._sees_all = False

    def card_replaced(self, replaced: Replaced) -> None:
        self._switch = replaced.event
        if self.announced:
            self.announced.after_switch = True

    def end(self) -> None:
        self._end_all(Ending("trace end", None))
