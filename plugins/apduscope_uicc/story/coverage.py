"""How much of a slot's traffic the trace shows, whichever applications the card has."""

from apduscope.sdk import Exchange, Gap, Reset, View
from apduscope.sdk.card import (
    AUTHENTICATE,
    BY_NAME,
    EF_DIR,
    EF_ICCID,
    ENVELOPE,
    FETCH,
    SELECT,
    STATUS,
    TERMINAL_CAPABILITY,
    TERMINAL_PROFILE,
    TERMINAL_RESPONSE,
)
from apduscope.sdk.rules import Observer, Visibility

_OF_A_RUNNING_SESSION = (AUTHENTICATE, ENVELOPE, FETCH, STATUS, TERMINAL_RESPONSE)


def _begins_a_session(exchange: Exchange) -> bool:
    if exchange.ins == SELECT and exchange.p1 == BY_NAME:
        return not exchange.foreign and exchange.channel == 0
    file = exchange.file
    is_first_file = file is not None and file.fid in (EF_DIR, EF_ICCID) and file.placed
    return is_first_file or exchange.ins in (TERMINAL_PROFILE, TERMINAL_CAPABILITY)


def _needs_earlier_commands(exchange: Exchange) -> bool:
    if exchange.app:
        return exchange.ins != SELECT
    return exchange.ins in _OF_A_RUNNING_SESSION or (exchange.access is not None and exchange.file is None)


class Coverage(Observer):
    """Many tools record no ATR. A trace starts in time if the terminal's first steps are those of a new session."""

    any_card = True
    scope = "slot"

    def start(self) -> None:
        #: None until the trace shows it.
        self.starts_late: bool | None = None
        self.has_lost_frames = self.card.lost_frames

    @property
    def visibility(self) -> Visibility:
        if self.card.view is View.CLIENT:
            return Visibility.CLIENT
        return Visibility.LOST if self.has_lost_frames else Visibility.LATE if self.starts_late else Visibility.FULL

    def _settle(self, starts_late: bool) -> None:
        if self.starts_late is None:
            self.starts_late = starts_late
            self.stop_watching()

    def exchange(self, exchange: Exchange) -> None:
        session = self.card.sessions.get(exchange.adf) if exchange.adf and not exchange.foreign else None
        if _begins_a_session(exchange) or (session and session.selection_seen and exchange.ins != SELECT):
            self._settle(starts_late=False)
        elif _needs_earlier_commands(exchange) and not (exchange.adf and exchange.foreign):
            self._settle(starts_late=True)

    def reset(self, reset: Reset) -> None:
        self._settle(starts_late=False)

    def gap(self, gap: Gap) -> None:
        self.has_lost_frames = True
