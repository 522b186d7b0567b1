"""The end of an ISIM session (TS 31.103 5.1.2)."""

from apduscope.sdk import Exchange
from apduscope.sdk.card import (
    AUTHENTICATE_INSTRUCTIONS,
    BY_NAME,
    MANAGE_CHANNEL,
    SELECT,
    STATUS,
    ApplicationSession,
    Node,
)
from apduscope.sdk.rules import ExchangeKey, Observer, Rule, Visibility
from apduscope_isim.rules.progress import IDENTITIES, Initialisation
from apduscope_uicc.rules.phrases import application_name, status_of
from apduscope_uicc.rules.traffic import READS, has_unseen_channel, session_sight, was_refused

_CLAUSE = "TS 31.103 5.1.2"
_READY, _TERMINATING = 1, 2


class _Standing:
    """One application session since its latest selection by name that followed an announcement."""

    def __init__(self, session: ApplicationSession) -> None:
        self.session = session
        self.used = False
        #: STATUS P1=02, by channel.
        self.announcements: dict[int, Exchange] = {}


class Terminations(Observer):
    applications = ("ISIM",)
    instructions = (SELECT, STATUS, *AUTHENTICATE_INSTRUCTIONS, *READS)

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        if outline.ins == SELECT:
            return outline.p1 == BY_NAME
        return outline.ins != STATUS or outline.p1 in (_READY, _TERMINATING)

    def start(self) -> None:
        self.standings: dict[Node, _Standing] = {}
        self.authenticated: set[Node] = set()

    def exchange(self, exchange: Exchange) -> None:
        session = self.card.sessions.get(exchange.adf) if exchange.adf else None
        if session is None:
            return
        standing = self.standings.get(session.adf)
        selects_anew = exchange.ins == SELECT and exchange.p1 == BY_NAME and not was_refused(exchange)
        begins_again = selects_anew or (exchange.ins == STATUS and exchange.p1 == _READY)
        if standing is None or standing.session is not session or (begins_again and standing.announcements):
            standing = self.standings[session.adf] = _Standing(session)
        if exchange.ins == STATUS and exchange.p1 == _TERMINATING:
            standing.announcements[exchange.channel] = exchange
        elif exchange.ins != SELECT and (exchange.ins != STATUS or exchange.p1 == _READY):
            standing.used = True
            if exchange.ins in AUTHENTICATE_INSTRUCTIONS and exchange.ok:
                self.authenticated.add(session.adf)


def _ending(exchange: Exchange) -> str:
    if exchange.ins == MANAGE_CHANNEL:
        return "The ISIM's last channel was closed"
    if exchange.p2 & 0x40 or exchange.file is None or exchange.file.adf is None:
        return "SELECT terminated the ISIM"
    return f"SELECT replaced the ISIM with {application_name(exchange.file.adf)} on its last channel"


class TerminationMissing(Rule):
    id = "termination-missing"
    level = "error"
    party = "terminal"
    clause = _CLAUSE
    modem_only = True
    instructions = (SELECT, MANAGE_CHANNEL)
    any_card = True
    finds = (
        "The terminal closes the last channel of an initialised ISIM, or terminates or replaces the ISIM with "
        "SELECT, and has not sent STATUS P1=02. The ISIM counts as initialised after STATUS P1=01, after the "
        "terminal has read its three identities, or after it has read one and the card has answered a challenge. A "
        "reset or the end of the trace is not a termination."
    )
    matters = "The card gets no notice to finish its work. That seldom does harm, unless an applet waits for it."
    remedy = "Send STATUS with P1=02 on the ISIM's channel before closing it or selecting something else there."

    def start(self) -> None:
        self._initialisation = self.uses(Initialisation)
        self._terminations = self.uses(Terminations)

    def _is_initialised(self, adf: Node) -> bool:
        progress = self._initialisation.of(adf)
        read = [identity in progress.done for identity in IDENTITIES]
        return progress.ready is not None or all(read) or (any(read) and adf in self._terminations.authenticated)

    def exchange(self, exchange: Exchange) -> None:
        standing = self._terminations.standings.get(exchange.released) if exchange.released else None
        if standing is None or standing.session not in self.card.signals:
            return
        if standing.used and not standing.announcements and self._is_initialised(standing.session.adf):
            message = (
                f"{_ending(exchange)} at {self.at(exchange.frames)} with no STATUS P1=02 before it; the terminal must "
                "announce the end of the session that way first."
            )
            self.report_absence(self._sight(standing.session), "STATUS P1=02", message, exchange.frames)

    def _sight(self, session: ApplicationSession) -> Visibility:
        sight = session_sight(self.card)
        may_live_on = has_unseen_channel(self.card) or not session.selection_seen
        return Visibility.LATE if may_live_on and sight in (Visibility.FULL, Visibility.NO_RESET) else sight


class UsedAfterTermination(Rule):
    id = "used-after-termination"
    level = "warning"
    party = "terminal"
    clause = _CLAUSE
    modem_only = True
    applications = ("ISIM",)
    instructions = AUTHENTICATE_INSTRUCTIONS
    summary = "AUTHENTICATE was sent after the ISIM's session had been terminated"
    finds = (
        "The terminal sends AUTHENTICATE after STATUS P1=02 on the same channel, and has not selected or initialised "
        "the ISIM again."
    )
    matters = (
        "The terminal has told the card that the session is ending and should have deleted the subscriber's data. "
        "A card may refuse the challenge."
    )
    remedy = "Select the ISIM by name and initialise it again, or announce the termination only when IMS is done."

    def start(self) -> None:
        self._terminations = self.uses(Terminations)

    def exchange(self, exchange: Exchange) -> None:
        standing = self._terminations.standings.get(exchange.adf) if exchange.adf else None
        announcement = standing.announcements.get(exchange.channel) if standing else None
        if announcement and announcement.ok:
            refused = was_refused(exchange)
            message = (
                f"AUTHENTICATE went to the ISIM at {self.at(exchange.frames)}, after STATUS P1=02 at "
                f"{self.at(announcement.frames)} had announced the end of its session; the ISIM must be selected "
                "again first."
            )
            if refused:
                message += f" The card answered {status_of(exchange)}."
            frames = [announcement.frames[0], *exchange.frames]
            self.report("AUTHENTICATE", message, frames, impact="failure" if exchange.sw == 0x6985 else None)
