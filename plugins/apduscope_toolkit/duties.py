"""Follows what each REFRESH asks of the terminal, until the terminal has done it (TS 102 223 6.4.7)."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

from apduscope.sdk import Event, Exchange, Gap, PowerOff, Reset
from apduscope.sdk.card import (
    AUTHENTICATE_INSTRUCTIONS,
    BY_NAME,
    EF_ICCID,
    FETCH,
    SELECT,
    STATUS,
    TERMINAL_CAPABILITY,
    TERMINAL_PROFILE,
    TERMINAL_RESPONSE,
    Node,
    Refresh,
)
from apduscope.sdk.rules import ExchangeKey, Visibility
from apduscope_toolkit import names
from apduscope_toolkit.dialogue import Proactive
from apduscope_toolkit.messages import AID, PROFILE_CHANGE, UICC_RESET, is_toolkit
from apduscope_toolkit.refresh import INITIALISING
from apduscope_toolkit.story.account import Teller
from apduscope_toolkit.wait import TOOLKIT_BUSY, Wait, waits_for_reset

RULE = "refresh-ignored"
THRESHOLDS = {"seconds": 30, "commands": 3}
_NOT_ACTIVE = 0x08
# Without a response, the terminal may still be detaching from the network.
_MORE_WITHOUT_RESPONSE = 10
# No initialisation leaves out all of these.
_FIRST_FILES = frozenset(("EF.AD", "EF.IMSI", "EF.UST", "EF.SST", "EF.EST", "EF.IMPI", "EF.IMPU", "EF.IST"))

Deed = Literal["reset", "restart", "initialisation"]


class Duty:
    """What one REFRESH asks of the terminal, and how far the terminal has got."""

    def __init__(self, proactive: Proactive, mode: int, effect: Refresh | None) -> None:
        self.proactive = proactive
        self.mode = mode
        self.demands: Deed | None = "reset" if mode in (UICC_RESET, PROFILE_CHANGE) else None
        is_inactive = AID in proactive.objects and not (effect and effect.adf)
        if mode in INITIALISING and not is_inactive:
            self.demands = "initialisation"
        #: The files that it names, and whether the terminal has read each since.
        self.files: dict[Node, bool] = dict.fromkeys(effect.files or () if effect else (), False)
        self.deed: Deed | None = None
        self.done_at: Event | None = None
        #: From the FETCH, and then anew from the response. It leaves out the toolkit's commands, and writes.
        self.wait = Wait(proactive.fetch)
        self.authenticated = False
        #: A command that the card refused because it was waiting for the reset.
        self.refused: Exchange | None = None
        self.is_ignored = False

    @property
    def name(self) -> str:
        return f"REFRESH ({names.REFRESH_MODES.get(self.mode, f'mode {self.mode:02X}')})"

    @property
    def is_owed(self) -> bool:
        """The terminal has not declined it, and has no more reason to wait."""
        proactive = self.proactive
        if proactive.response is None:
            return self.demands == "reset"
        result = proactive.result
        return bool(self.demands and proactive.performed and result and result.code != _NOT_ACTIVE)


def _initialises(exchange: Exchange) -> bool:
    if exchange.ins == STATUS:
        return exchange.p1 == 1
    if exchange.ins == SELECT:
        return exchange.p1 == BY_NAME and exchange.ok and not exchange.foreign
    file = exchange.file
    return (
        exchange.access == "read"
        and not exchange.foreign
        and (not file or not file.placed or file.name in _FIRST_FILES)
    )


class Duties(Teller):
    # A refusal that it explains must be tied to its finding before other rules see the exchange.
    order = -1
    rests_at_first = True

    @classmethod
    def wakes_for(cls, outline: ExchangeKey) -> bool:
        return outline.ins in (FETCH, TERMINAL_RESPONSE)

    def start(self) -> None:
        super().start()
        #: Called when the terminal has ignored a duty, and again at each refusal that follows from it.
        self.on_ignored: list[Callable[[Duty], None]] = []
        #: Called where the trace cannot tell, with the reason.
        self.on_doubt: list[Callable[[str], None]] = []
        #: Called at each reset, and at an initialisation that a REFRESH asked for.
        self.on_done: list[Callable[[Deed, Event], None]] = []
        #: Called once for each REFRESH, when no more is to be learnt of it.
        self.on_settled: list[Callable[[Duty], None]] = []
        self._limits = {**THRESHOLDS, **self.settings.thresholds.get(RULE, {})}
        self._duty: Duty | None = None
        self._effect: Refresh | None = None
        #: The one that was under way when the trace ended.
        self.cut_short: Duty | None = None

    def refreshed(self, refresh: Refresh) -> None:
        self._effect = refresh

    def fetched(self, proactive: Proactive) -> None:
        if proactive.command and proactive.type == names.REFRESH:
            self._settle(is_last_word=True)
            effect = self._effect if self._effect and self._effect.event is proactive.fetch else None
            self._duty = Duty(proactive, proactive.command.qualifier, effect)
            self.resume_watching()

    def closed(self, proactive: Proactive) -> None:
        duty = self._duty
        if proactive.type == names.REFRESH and proactive.answer and proactive.command is None:
            # What the terminal did came before the trace.
            self._settle(is_last_word=True)
            self._duty = duty = Duty(proactive, proactive.answer.qualifier, None)
            self.resume_watching()
            duty.demands = None
        if duty is None or duty.proactive is not proactive:
            return
        if proactive.response:
            duty.wait, duty.authenticated = Wait(proactive.response), False
        is_reset = proactive.ending and proactive.ending.how in ("reset", "power off", "trace end")
        if not is_reset and (duty.deed or not duty.is_owed):
            self._settle(is_last_word=False)

    def exchange(self, exchange: Exchange) -> None:
        duty = self._duty
        if duty is None:
            self.stop_watching()
            return
        if exchange.access == "read" and exchange.file in duty.files and exchange.file:
            duty.files[exchange.file] = True
        if duty.deed:
            return
        if exchange.sw is None and exchange.error:
            self._settle(is_last_word=False)
        elif self._restarts(exchange, duty):
            self._done(duty, "restart", exchange)
        elif (duty.demands == "initialisation" or duty.mode == PROFILE_CHANGE) and _initialises(exchange):
            self._done(duty, "initialisation", exchange)
        elif duty.demands == "reset" and (waits_for_reset(exchange) or self._is_still_busy(exchange, duty)):
            duty.wait.add(exchange)
            duty.refused = exchange
            self._ignored(duty)
        elif exchange.access != "update" and not is_toolkit(exchange):
            duty.wait.add(exchange)
            duty.authenticated |= exchange.ins in AUTHENTICATE_INSTRUCTIONS

    def _is_still_busy(self, exchange: Exchange, duty: Duty) -> bool:
        return exchange.sw == TOOLKIT_BUSY and self._went_on(duty, is_last_word=False)

    def _restarts(self, exchange: Exchange, duty: Duty) -> bool:
        """For the many logs that show no reset."""
        if exchange.ins in (TERMINAL_PROFILE, TERMINAL_CAPABILITY) and exchange.command:
            return duty.demands is not None
        reads_iccid = exchange.access == "read" and exchange.file is not None and exchange.file.fid == EF_ICCID
        return reads_iccid and duty.demands == "reset" and self.card.last_reset is None

    def _done(self, duty: Duty, deed: Deed, event: Event) -> None:
        if duty.deed is None and not duty.is_ignored and self._went_on(duty, is_last_word=False):
            self._ignored(duty)
        if duty.deed is None or deed == "reset":
            duty.deed, duty.done_at = deed, event
        for watcher in self.on_done:
            watcher(deed, event)
        if self.dialogue.open is not duty.proactive:
            self._settle(is_last_word=False)

    def _went_on(self, duty: Duty, is_last_word: bool) -> bool:
        """A terminal may take a while. If it never gets there, less of a wait shows that it was not going to."""
        wait, limits = duty.wait, self._limits
        if not duty.is_owed or not wait.commands or wait.is_shutting_down:
            return False
        if wait.seconds is not None and wait.seconds >= limits["seconds"]:
            return True
        if duty.proactive.response and is_last_word:
            return duty.authenticated or wait.commands >= limits["commands"]
        is_busy = is_last_word and wait.commands >= limits["commands"] + _MORE_WITHOUT_RESPONSE
        return wait.seconds is None and (wait.polls >= limits["commands"] or is_busy)

    def _ignored(self, duty: Duty) -> None:
        for watcher in self.on_ignored:
            watcher(duty)
        duty.is_ignored = self.sees_the_wire

    def reset(self, reset: Reset) -> None:
        self._lost_state(reset)

    def power_off(self, event: PowerOff) -> None:
        if event.cause == "powered off":
            self._lost_state(event)
        else:
            self._settle(is_last_word=False)

    def _lost_state(self, event: Event) -> None:
        if self.card.suspended:
            return
        if self._duty:
            self._done(self._duty, "reset", event)
        else:
            for watcher in self.on_done:
                watcher("reset", event)

    def gap(self, gap: Gap) -> None:
        if self._duty and self._duty.demands and not self._duty.deed and gap.subject != "cut file":
            self._doubt(Visibility.LOST.value)
            self._duty.demands = None
            if self.dialogue.open is not self._duty.proactive:
                self._settle(is_last_word=False)

    def end(self) -> None:
        duty = self._duty
        self._settle(is_last_word=True)
        if duty and not duty.is_ignored and (duty.proactive.response is None or not duty.deed):
            if duty.is_owed and self.sees_the_wire:
                self._doubt(f"the trace ends before the {duty.demands} was due")
            ending = duty.proactive.ending
            self.cut_short = None if ending and self.silence(duty.proactive, ending)[0] == "failed" else duty

    def _doubt(self, reason: str) -> None:
        for watcher in self.on_doubt:
            watcher(reason)

    def _settle(self, is_last_word: bool) -> None:
        duty, self._duty = self._duty, None
        if duty is None:
            return
        if is_last_word and not duty.deed and not duty.is_ignored and self._went_on(duty, is_last_word):
            self._ignored(duty)
        for watcher in self.on_settled:
            watcher(duty)
