"""Parts of the ISIM's initialisation that never happened (TS 31.103 5.1.1.2)."""

from typing import NamedTuple

from apduscope.sdk import Event, Exchange, File, Gap, Reset, limits
from apduscope.sdk.card import (
    AUTHENTICATE_INSTRUCTIONS,
    SELECT,
    STATUS,
    ApplicationSession,
    Node,
    Refresh,
    describe_status,
)
from apduscope.sdk.rules import ExchangeKey, Finding, Level, Rule, Visibility
from apduscope_isim.rules.listing import has_no_isim
from apduscope_isim.rules.progress import STEPS, Initialisation, InitProgress, announces_end, announces_ready
from apduscope_uicc.rules.profiles import lacks_profile

_TOO_SHORT = "the trace ends before the step was due"
# A terminal that has come back this often without reading on is not going to.
_PATIENCE = 8
_COMMON = " Shipping modems commonly do this, and IMS AKA works all the same."


class _Due(NamedTuple):
    """A point by which initialisation had to be complete."""

    progress: InitProgress
    sight: Visibility
    when: str
    frames: list[int]
    subjects: list[str]


class _DueRule(Rule):
    """Judges each application session once.

    When a session merely ends, the verdict waits: a modem that powered the card down goes on reading after the reset.
    """

    level = "error"
    party = "terminal"
    clause = "TS 31.103 5.1.1.2"
    modem_only = True
    applications = ("ISIM",)
    instructions = (*AUTHENTICATE_INSTRUCTIONS, STATUS)

    def start(self) -> None:
        self.initialisation = self.uses(Initialisation)
        self._judged: dict[Node, ApplicationSession | None] = {}
        self._waiting: list[_Due] = []
        self._spoke = False
        #: Each finding, with the first point at which its step was due.
        self.found: dict[Finding, _Due] = {}
        self._idle_sessions = 0

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        return outline.ins != STATUS or outline.p1 != 0

    def lacking(self, progress: InitProgress) -> list[str]:
        raise NotImplementedError

    def describe(self, progress: InitProgress, subject: str, when: str) -> str:
        raise NotImplementedError

    def _is_judged_first(self, progress: InitProgress) -> bool:
        """True once for each session."""
        if progress.adf in self._judged and self._judged[progress.adf] is progress.session:
            return False
        self._judged[progress.adf] = progress.session
        return True

    def _due(self, progress: InitProgress, event: Event, when: str) -> _Due | None:
        """None if nothing is lacking."""
        if not (subjects := self.lacking(progress)):
            return None
        session, history = progress.session, self.initialisation.history
        sight = history.sight if progress.done else history.sight_without_reads()
        frames = [*(session.first.frames[:1] if session else ()), *event.frames[:1]]
        return _Due(progress, sight, f"{when} ({self.at(event.frames)})", frames, subjects)

    def _pronounce(self, due: _Due) -> None:
        self._spoke = True
        for subject in self.lacking(due.progress):
            if subject in due.subjects:
                # Nothing confirms that a terminal must read a changed file that it has no further use for.
                level: Level | None = "warning" if subject in due.progress.changed else None
                message = self.describe(due.progress, subject, due.when)
                self.report_absence(due.sight, subject, message, due.frames, level=level)
                if (finding := self.latest(self.id)) and finding.subject == subject:
                    self.found.setdefault(finding, due)

    def _settle(self) -> None:
        waiting, self._waiting = self._waiting, []
        for due in waiting:
            self._pronounce(due)

    def judge_now(self, exchange: Exchange, when: str) -> None:
        if exchange.adf and self._is_judged_first(progress := self.initialisation.of(exchange.adf)):
            due = self._due(progress, exchange, when)
            self._settle()
            self._spoke = True
            if due:
                self._pronounce(due)

    def exchange(self, exchange: Exchange) -> None:
        if exchange.ins != STATUS:
            self.judge_now(exchange, "the first AUTHENTICATE was sent")
        elif announces_end(exchange) and exchange.adf:
            self._judge_later(self.initialisation.of(exchange.adf), exchange, "STATUS P1=02 ended the ISIM's session")

    def _judge_later(self, progress: InitProgress, event: Event, when: str) -> None:
        if len(self._waiting) >= limits.FRAMES_PER_FINDING:
            self._settle()
        if progress.session_identity and self._is_judged_first(progress) and (due := self._due(progress, event, when)):
            self._waiting.append(due)

    def application_ended(self, session: ApplicationSession) -> None:
        progress = self.initialisation.isims.get(session.adf)
        if progress is None or progress.session is not session or session.ended_by is None:
            return
        self._idle_sessions = 0 if progress.session_identity else self._idle_sessions + 1
        if self._idle_sessions >= _PATIENCE:
            self._settle()
        self._judge_later(progress, session.ended_by, _ending(session.ended_by))

    def gap(self, gap: Gap) -> None:
        if gap.subject != "cut file":
            self._waiting = [due._replace(sight=Visibility.LOST) for due in self._waiting]

    def refreshed(self, refresh: Refresh) -> None:
        self._settle()
        self._judged.clear()

    def end(self) -> None:
        self._settle()
        isims = self.initialisation.isims.values()
        if self._spoke or (isims and not any(self.lacking(progress) for progress in isims)):
            return
        if not isims and (self.replaced or has_no_isim(self.card) or lacks_profile(self.card)):
            return
        sight = self.initialisation.history.final_sight()
        if sight not in (Visibility.FULL, Visibility.NO_RESET):
            if self.card.is_uicc or not self.card.tree.applications:
                self.undecided(sight.value)
        elif any(progress.done or progress.adf in self.card.sessions for progress in isims):
            self.undecided(_TOO_SHORT)


def _ending(event: Event) -> str:
    if isinstance(event, Exchange):
        return f"{event.name} ended the ISIM's session"
    return "a reset ended the ISIM's session" if isinstance(event, Reset) else "the card lost power"


class InitStepMissing(_DueRule):
    id = "init-step-missing"
    summary = "the terminal did not read {subjects} in time"
    common_subjects = ("EF.AD", "EF.IST")
    finds = (
        "The terminal uses the ISIM without having read EF.AD, EF.IMPI, EF.IMPU, EF.DOMAIN, EF.IST or, with service "
        "1 or 5, EF.P-CSCF. The reads are due at STATUS P1=01, at the first AUTHENTICATE, or at the end of a session "
        "that read an identity. A read in an earlier session of the trace counts; selecting a file does not. The "
        "finding is only a warning if the terminal read the file, but did not read it again after a REFRESH named "
        "it."
    )
    matters = (
        "Without an identity or the domain the terminal registers with values from elsewhere, such as ones derived "
        "from the IMSI. Leaving out EF.AD or EF.IST seldom does harm." + _COMMON
    )
    remedy = (
        "For an identity, compare the REGISTER with what the ISIM holds. For EF.AD or EF.IST, report it to the modem's "
        "maker as a matter of conformance, and look elsewhere for the cause of a failure."
    )

    def exchange(self, exchange: Exchange) -> None:
        if announces_ready(exchange):
            self.judge_now(exchange, "STATUS P1=01 declared initialisation complete")
        else:
            super().exchange(exchange)

    def end(self) -> None:
        super().end()
        for finding, due in self.found.items():
            read = next((read for step, read in due.progress.done.items() if step.name == finding.subject), None)
            if read:
                finding.message += f" It was read late, at {self.at(read.frames)}."

    def lacking(self, progress: InitProgress) -> list[str]:
        return [step.name for step in progress.missing()]

    def describe(self, progress: InitProgress, subject: str, when: str) -> str:
        step = next(step for step in STEPS if step.name == subject)
        if subject in progress.changed:
            return (
                f"A REFRESH named the ISIM's {subject} ({step.fid:04X}, {step.title}) as changed, and it had not been "
                f"read again when {when}; the terminal may be using its old contents."
            )
        return (
            f"The ISIM's {subject} ({step.fid:04X}, {step.title}) had not been read when {when}; "
            f"initialisation must read it before that.{self._hint(progress, step)}"
        )

    def _hint(self, progress: InitProgress, step: File) -> str:
        if tried := progress.tried.get(step):
            if tried.ins == SELECT and tried.ok:
                return f" It was selected at {self.at(tried.frames)}, but selecting is not reading."
            if tried.sw:
                return f" The attempt at {self.at(tried.frames)} got {tried.sw:04X} ({describe_status(tried.sw)})."
        for adf in self.card.tree.applications:
            twin = adf.children.get(step.fid)
            if adf is not progress.adf and twin and twin.image and twin.name == step.name:
                return f" The {adf.application_name}'s {twin.name} was read, which is another file."
        return ""


class InitStatusMissing(_DueRule):
    id = "init-status-missing"
    common_subjects = ("STATUS P1=01",)
    finds = (
        "The terminal does not send STATUS with P1=01 on the ISIM's channel. The command is due at the first "
        "AUTHENTICATE, or at the end of a session in which the terminal read an identity. A STATUS on the USIM's "
        "channel does not count."
    )
    matters = (
        "The card is never told that the ISIM is ready, so an applet that waits for that does not start." + _COMMON
    )
    remedy = (
        "Report it to the modem's maker. It can cause a failure only if an applet on the card waits for this STATUS."
    )

    def lacking(self, progress: InitProgress) -> list[str]:
        return [] if progress.ready else ["STATUS P1=01"]

    def describe(self, progress: InitProgress, subject: str, when: str) -> str:
        return (
            f"The ISIM had not been sent STATUS with P1=01 when {when}; "
            "the terminal must send it on the ISIM's own channel to announce that initialisation is complete."
        )
