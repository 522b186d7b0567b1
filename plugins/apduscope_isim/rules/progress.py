"""What the terminal has done of each ISIM's initialisation (TS 31.103 5.1.1.2). The init-* rules share it."""

from __future__ import annotations

from apduscope.sdk import Exchange, File
from apduscope.sdk.card import (
    AUTHENTICATE_INSTRUCTIONS,
    READ_BINARY,
    READ_RECORD,
    SELECT,
    STATUS,
    ApplicationSession,
    Node,
    Refresh,
)
from apduscope.sdk.rules import Observer
from apduscope_isim.files import AD, DOMAIN, IMPI, IMPU, IST, PCSCF
from apduscope_isim.rules.history import TraceCoverage

STEPS = (AD, IMPI, IMPU, DOMAIN, IST, PCSCF)
_IS_STEP = frozenset(STEPS)
IDENTITIES = (IMPI, IMPU, DOMAIN)
READS = (READ_BINARY, READ_RECORD)
# Refusals that the terminal brought on itself: no PIN, the wrong command for the file, a wrong length or place.
_OWN_FAULT = (0x6982, 0x6981, 0x6986, 0x6A86, 0x6E00)
_OWN_FAULT_SW1 = (0x67, 0x6B, 0x6C)


def step_of(exchange: Exchange) -> File | None:
    spec = exchange.file.spec if exchange.file else None
    return spec if spec in _IS_STEP else None


def was_read(exchange: Exchange) -> bool:
    """Some modem logs leave out the whole answer to a read of private data."""
    if exchange.access != "read" or exchange.ok:
        return exchange.access == "read"
    return exchange.response_withheld if exchange.sw is None else exchange.sw == 0x6282 and bool(exchange.response)


def reads_identity(exchange: Exchange) -> bool:
    """A later, empty record of EF.IMPU is no identity: a modem that resumes its reading goes through those."""
    if not was_read(exchange) or step_of(exchange) not in IDENTITIES:
        return False
    return (exchange.record or 1) == 1 or exchange.response[:2] not in (b"\xff\xff", b"\x80\x00")


def announces_ready(exchange: Exchange) -> bool:
    return exchange.ins == STATUS and exchange.p1 == 1


def announces_end(exchange: Exchange) -> bool:
    return exchange.ins == STATUS and exchange.p1 == 2


class InitProgress:
    """One ISIM over the whole trace: a step that was done in an earlier session counts."""

    def __init__(self, adf: Node) -> None:
        self.adf = adf
        #: The first read of each file.
        self.done: dict[File, Exchange] = {}
        #: The latest attempt that did not end in a read: a SELECT, or a refusal.
        self.tried: dict[File, Exchange] = {}
        #: Files that the card lacks or failed to give.
        self.excused: set[File] = set()
        #: Files that were read, and that a REFRESH has since named as changed without asking to initialise again.
        self.changed: set[str] = set()
        self.selection: Exchange | None = None
        #: As things stood when it was last entered; the card's own state may by now be another card's.
        self.listed = False
        self.pin_reference = 1
        self.pin_enabled: bool | None = None
        self.ready: Exchange | None = None
        #: The files that were still unread at `ready`.
        self.unread_at_ready: list[File] = []
        #: A point has passed by which initialisation had to be complete.
        self.was_due = False
        self.first_identity: Exchange | None = None
        #: `done` and `ready` as they stood before the latest REFRESH, which the terminal may decline.
        self.before_refresh: tuple[dict[File, Exchange], Exchange | None] | None = None
        #: The present application session, and the first identity read in it.
        self.session: ApplicationSession | None = None
        self.session_identity: Exchange | None = None

    def required(self, step: File) -> bool:
        return step not in self.excused and (step is not PCSCF or self.offers_pcscf())

    def offers_pcscf(self) -> bool:
        return bool(self.adf.has_service(1) or self.adf.has_service(5))

    @property
    def has_identities(self) -> bool:
        return all(identity in self.done for identity in IDENTITIES)

    def missing(self) -> list[File]:
        return [step for step in STEPS if step not in self.done and self.required(step)]

    def note(self, step: File, exchange: Exchange, pin_satisfied: bool | None = False) -> None:
        sw = exchange.sw
        if exchange.access and (was_read(exchange) or _finds_every_record(exchange)):
            self.done.setdefault(step, exchange)
            if not (self.first_identity and self.session_identity) and reads_identity(exchange):
                self.first_identity = self.first_identity or exchange
                self.session_identity = self.session_identity or exchange
        elif exchange.ins == SELECT or exchange.access == "read":
            refused, self.tried[step] = self.tried.get(step), exchange
            own_fault = sw is not None and (sw in _OWN_FAULT or sw >> 8 in _OWN_FAULT_SW1)
            if not exchange.ok and (not own_fault or (sw == 0x6982 and pin_satisfied)):
                self.excused.add(step)
            elif exchange.ok and refused and refused.sw == 0x6A82:
                # The card has the file after all; only a probe by SFI failed.
                self.excused.discard(step)


def _finds_every_record(exchange: Exchange) -> bool:
    """A search that matches all records has told the terminal what they hold."""
    fcp = exchange.file.fcp if exchange.file else None
    return exchange.access == "search" and exchange.ok and fcp is not None and len(exchange.response) == fcp.records


class Initialisation(Observer):
    applications = ("ISIM",)

    def start(self) -> None:
        self.history = self.uses(TraceCoverage)
        self.isims: dict[Node, InitProgress] = {}

    def of(self, adf: Node) -> InitProgress:
        if adf not in self.isims:
            self.isims[adf] = InitProgress(adf)
        return self.isims[adf]

    def exchange(self, exchange: Exchange) -> None:
        if exchange.adf is None:
            return
        progress = self.of(exchange.adf)
        session = self.card.sessions.get(exchange.adf)
        if session and session is not progress.session:
            progress.session, progress.session_identity = session, None
            progress.selection = progress.selection or (exchange if session.selection_seen else None)
            progress.listed = progress.listed or exchange.adf.listed
            pin = self.card.application_pin(exchange.adf)
            progress.pin_reference, progress.pin_enabled = pin.reference, pin.enabled
            self.history.isim_entered(session.selection_seen)
        if step := step_of(exchange):
            progress.note(step, exchange, not exchange.ok and self.card.application_pin(exchange.adf).satisfied)
        elif announces_ready(exchange):
            if progress.ready is None:
                progress.ready, progress.unread_at_ready = exchange, progress.missing()
            progress.was_due = True
        elif exchange.ins in AUTHENTICATE_INSTRUCTIONS or (announces_end(exchange) and progress.session_identity):
            progress.was_due = True

    def application_ended(self, session: ApplicationSession) -> None:
        progress = self.isims.get(session.adf)
        if progress and progress.session_identity and session.ended_by:
            progress.was_due = True

    def refreshed(self, refresh: Refresh) -> None:
        for adf, progress in self.isims.items():
            before, progress.before_refresh = progress.before_refresh, (dict(progress.done), progress.ready)
            if refresh.declined and before:
                progress.done, progress.ready = progress.done | before[0], before[1] or progress.ready
            if refresh.reinitialise and refresh.adf in (None, adf):
                progress.done.clear()
                progress.tried.clear()
                progress.changed.clear()
                progress.ready = progress.first_identity = progress.session_identity = None
                progress.was_due = False
            for node in refresh.files or ():
                if node.parent is adf and node.spec:
                    if progress.done.pop(node.spec, None):
                        progress.changed.add(node.spec.name)
                    progress.tried.pop(node.spec, None)
