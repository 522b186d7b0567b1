"""During an IMS session the terminal checks for the card within every 30 s of silence (TS 31.103 5.1.4)."""

from math import isinf
from typing import ClassVar

from apduscope.sdk import Exchange, Gap, PowerOff, Reset, View
from apduscope.sdk.card import (
    AUTHENTICATE,
    MANAGE_LSI,
    SUSPEND,
    TERMINAL_CAPABILITY,
    TERMINAL_PROFILE,
    ApplicationSession,
)
from apduscope.sdk.rules import ExchangeKey, Rule, Visibility
from apduscope_isim.rules.toolkit.signs import NO_TIMESTAMPS, is_ims_aka
from apduscope_toolkit.state import toolkit_of
from apduscope_toolkit.wait import announces_termination, seconds_between


def _looks_like_a_start(exchange: Exchange) -> bool:
    file = exchange.file
    at_the_top = file is not None and file.adf is None and (file.parent is None or file.parent.parent is None)
    return at_the_top or exchange.ins in (TERMINAL_PROFILE, TERMINAL_CAPABILITY, SUSPEND)


class PresenceGap(Rule):
    id = "presence-gap"
    level = "warning"
    party = "terminal"
    clause = "TS 31.103 5.1.4"
    finds = (
        "After a successful IMS AKA, and while that ISIM stays active, the terminal sends no command to the card for "
        "longer than `seconds` plus `tolerance`. Time in which the card was suspended or powered down does not "
        "count. After POLLING OFF or a long POLL INTERVAL the finding is only a note, because these allow the "
        "silence while the terminal is idle."
    )
    matters = (
        "A call could go on after the card was taken out. A trace cannot show whether an IMS session was up, so this "
        "is evidence, not proof."
    )
    remedy = "See in the modem's own log whether an IMS session was up at that time. If so, report it to its maker."
    modem_only = True
    any_card = True
    thresholds: ClassVar = {"seconds": 30, "tolerance": 0.5}
    rests_at_first = True

    @classmethod
    def wakes_for(cls, outline: ExchangeKey) -> bool:
        return outline.ins == AUTHENTICATE

    def start(self) -> None:
        self._longest = self.threshold("seconds") + self.threshold("tolerance")
        self._success: Exchange | None = None
        self._previous: Exchange | None = None

    def exchange(self, exchange: Exchange) -> None:
        if self._success:
            silence = seconds_between(self._previous, exchange.time) if self._previous else None
            # Before MANAGE LSI, the commands may have gone to another profile of the same eUICC.
            if self._previous and silence and silence > self._longest and exchange.ins != MANAGE_LSI:
                self._report(self._success, self._previous, exchange, silence)
            self._previous = None if self.card.suspended else exchange
            if announces_termination(exchange) and exchange.adf is self._success.adf:
                self._success = None
        if exchange.ins == AUTHENTICATE and is_ims_aka(exchange) and exchange.ok and exchange.response[:1] == b"\xdb":
            if self.card.view is View.CLIENT:
                self.undecided(Visibility.CLIENT.value)
            elif exchange.time is None:
                self.undecided(NO_TIMESTAMPS)
            else:
                self._success = self._previous = exchange
                self.resume_watching()
        elif self._success is None:
            self.stop_watching()

    def _report(self, success: Exchange, before: Exchange, after: Exchange, silence: float) -> None:
        if not self.card.from_reset and _looks_like_a_start(after):
            self.undecided("the trace shows no resets, and the card may have been powered down")
            return
        message = (
            f"No command went to the card for {silence:.1f} s after {self.at(before.frames)}, although IMS AKA had "
            f"succeeded at {self.at(success.frames)}; during an IMS session the terminal must send STATUS within "
            f"every {self.threshold('seconds'):g} s of silence. The trace cannot show whether a session was up."
        )
        frames = [before.frames[-1], after.frames[0]]
        agreed, interval = toolkit_of(self.card).polling or (None, 0)
        if agreed is None or silence > interval + self.threshold("tolerance"):
            self.report("STATUS", message, frames)
            return
        polling = "POLLING OFF" if isinf(interval) else f"The poll interval of {interval:g} s"
        excuse = f"{polling} ({self.at(agreed.frames)}) allows this while the terminal is idle, but not in a session."
        self.report("STATUS", f"{message} {excuse}", frames, level="note")

    def application_ended(self, session: ApplicationSession) -> None:
        if self._success and session.adf is self._success.adf:
            if isinstance(session.ended_by, Exchange):
                self.exchange(session.ended_by)
            self._success = None

    def reset(self, reset: Reset) -> None:
        self._previous = None

    def power_off(self, event: PowerOff) -> None:
        self._previous = None

    def gap(self, gap: Gap) -> None:
        if self._previous and gap.subject != "cut file":
            self.undecided(Visibility.LOST.value)
        self._previous = None
