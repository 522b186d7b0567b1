"""What travels down the pipeline. A reader fills in what was on the wire; later stages add what it meant."""

from __future__ import annotations

from enum import Enum
from operator import attrgetter
from typing import TYPE_CHECKING, ClassVar, Literal, NamedTuple, Self

if TYPE_CHECKING:
    from apduscope.card.fcp import Fcp
    from apduscope.card.files import Node
    from apduscope.card.state import Card
    from apduscope.check.findings import Finding
    from apduscope.check.runs import ParentRun
    from apduscope.plugin import Command, Procedure

Access = Literal["read", "update", "search"]


class View(Enum):
    """How much of a card's traffic a source shows."""

    WIRE = "the whole wire"
    CLIENT = "one client's view"


class TraceInfo:
    """What is known of a trace as a whole. Its reader fills this in as it goes."""

    def __init__(self, path: str) -> None:
        self.path = path
        self.format: str | None = None
        #: Seconds since 1970 at time 0, where the trace has a date.
        self.start: float | None = None
        self.view = View.WIRE
        #: Cards whose view is not the trace's. Set before the card's first event.
        self.card_views: dict[str, View] = {}
        #: What the input holds, for the message when that is no card traffic.
        self.contents = "nothing"
        self.frame_word = "frame"
        self.exchanges = 0
        #: The reader has folded the events itself. Set before the first.
        self.is_folded = False
        #: Somebody watches the events as they come, so no stage may hold them back for long.
        self.is_live = False
        #: A whole exchange could be missing, and nothing in the format would show it. Set at the first exchange.
        self.can_hide_loss = False

    def view_of(self, card: str) -> View:
        return self.card_views.get(card, self.view)


class Target(NamedTuple):
    """The file that a request names by itself, where a source shows no SELECT (AT+CRSM, QMI)."""

    #: File ids from the MF, without 3F00; 7FFF stands for `aid`. With `relative`, the directory is not stated.
    path: bytes
    aid: bytes | None = None
    relative: bool = False


class Event:
    """Something that happened to one card. Times are seconds since the trace's first frame."""

    kind: ClassVar[str]
    card: str
    frames: list[int]
    time: float | None

    session: int | None = None
    #: The card's live state: true for this event only until the pipeline takes the next one.
    state: Card | None = None
    findings: tuple[Finding, ...] = ()

    def __init__(self, card: str, frames: list[int], time: float | None) -> None:
        self.card = card
        self.frames = frames
        self.time = time


class Reset(Event):
    """The card was powered on or reset. `atr` is empty where the source does not show it."""

    kind = "reset"
    pps_request = b""
    pps_response = b""

    def __init__(
        self, card: str, frames: list[int], time: float | None, atr: bytes = b"", error: str | None = None
    ) -> None:
        super().__init__(card, frames, time)
        self.atr = atr
        #: Why no ATR came, in the reader's words.
        self.error = error


class Pps(Event):
    """A protocol and speed negotiation. Folding joins it to the reset before it."""

    kind = "pps"

    def __init__(self, card: str, frames: list[int], time: float | None, request: bytes, response: bytes) -> None:
        super().__init__(card, frames, time)
        self.request = request
        self.response = response


class PowerOff(Event):
    """The card lost its power, and with it all state."""

    kind = "power-off"

    def __init__(
        self,
        card: str,
        frames: list[int],
        time: float | None,
        cause: Literal["powered off", "card removed", "reader hardware error"] = "powered off",
    ) -> None:
        super().__init__(card, frames, time)
        self.cause = cause


EVERY_CARD = ""


class Gap(Event):
    """The recording is damaged here. `card` is EVERY_CARD when any card's traffic may be missing.

    `subject` is the kind of damage in two or three words. `reason` must not quote the trace, which may hold secrets.
    """

    kind = "gap"

    def __init__(
        self,
        card: str,
        frames: list[int],
        time: float | None,
        subject: str,
        reason: str,
        *,
        data: bytes = b"",
        hides_commands: bool = True,
    ) -> None:
        super().__init__(card, frames, time)
        self.subject = subject
        self.reason = reason
        self.data = data
        #: False when only the answer to a known command is missing, so that other state still holds.
        self.hides_commands = hides_commands


class Idle(Event):
    """A live source has nothing more for now: stages that look ahead let go of what they hold."""

    kind = "idle"

    def __init__(self) -> None:
        super().__init__(EVERY_CARD, [], None)


class Exchange(Event):
    """One command and its answer. Build one with `transport.apdu.from_apdu` or `from_tpdu`."""

    kind = "apdu"

    # Every rule reads these, and slots are read fastest.
    __slots__ = (  # noqa: RUF023
        "card", "frames", "time", "end_time", "cla", "ins", "p1", "p2", "data", "le", "response", "sw", "session",
        "state", "findings", "first_sw", "wrong_lc", "extended", "data_withheld", "response_withheld", "implied",
        "target", "error", "notes", "n", "channel", "ok", "command", "app", "adf", "foreign", "directory", "file",
        "fcp", "released", "on_closed_channel", "without_file", "access", "offset", "record", "content", "complete",
        "changed", "joined_data", "joined_response", "procedure", "stage",
    )  # fmt: skip

    #: The modem's name for the channel, as the log writes it: what +CCHO returned, and what +CGLA or +CCHC gave back.
    handle: str | None = None
    #: With a `handle`, the class byte that the client wrote. `cla` has the channel that stands for the handle here.
    client_cla: int | None = None
    #: How many folded GET RESPONSEs or 6Cxx retries brought no data, and only the same request to ask again.
    fruitless_rounds = 0

    def __init__(
        self,
        card: str,
        frames: list[int],
        time: float | None,
        end_time: float | None,
        header: bytes,
        data: bytes,
        le: int | None,
        response: bytes,
        sw: int | None,
    ) -> None:
        self.card = card
        self.frames = frames
        self.time = time
        self.end_time = end_time
        self.cla, self.ins, self.p1, self.p2 = header
        self.data = data
        #: Bytes asked for, 1 to 65536, or None.
        self.le = le
        self.response = response
        self.sw = sw
        self.session = self.state = None
        self.findings = ()

        # Rarely set by a reader.
        #: The status before GET RESPONSE or a 6Cxx retry, where one was folded in.
        self.first_sw: int | None = None
        #: The length that the command announced, set only where its data disagrees.
        self.wrong_lc: int | None = None
        self.extended = False
        #: The source left these bytes out: they are unknown, not empty.
        self.data_withheld = False
        self.response_withheld = False
        #: The source shows a request (AT+CCHO) from which this command follows, not the command itself.
        self.implied = False
        self.target: Target | None = None
        #: Why no answer came, in the reader's words. None with `sw` None means that the trace does not show it.
        self.error: str | None = None
        #: Trouble that the transport got over, such as a T=1 retransmission.
        self.notes: tuple[str, ...] = ()

        # Set by the card stage.
        self.n = 0
        self.channel = 0
        #: The card accepted the command: 9000, 91xx and their kin.
        self.ok = False
        self.command: Command | None = None
        #: The application that is active on the channel, by name and by its directory. None: none, or unknown.
        self.app: str | None = None
        self.adf: Node | None = None
        #: The channel is not known to be a UICC's file system, so TS 102 221 does not bind this command.
        self.foreign = False
        #: The current directory when the command was sent.
        self.directory: Node | None = None
        self.file: Node | None = None
        self.fcp: Fcp | None = None
        #: The application that this command took off a channel.
        self.released: Node | None = None
        #: The channel was known to be closed, or known to have no current file, when the command was sent.
        self.on_closed_channel = False
        self.without_file = False
        self.access: Access | None = None
        self.offset = 0
        self.record: int | None = None
        #: The record, or the file from its first byte as far as reads have joined up; `complete` if that is all of it.
        self.content: bytes | None = None
        self.complete = False
        #: The access showed other bytes than the trace had shown before.
        self.changed = False
        #: Command data joined over chained commands, on the last of them.
        self.joined_data: bytes | None = None
        self.joined_response: bytes | None = None

        # Set by the procedure stage.
        self.procedure: Procedure | None = None
        #: The longer procedure that its own is a step of. Set by an observer, so only where the trace is judged.
        self.stage: ParentRun | None = None

    @property
    def header(self) -> bytes:
        return bytes((self.cla, self.ins, self.p1, self.p2))

    @property
    def name(self) -> str:
        return self.command.name if self.command else f"INS {self.ins:02X}"

    @property
    def duration(self) -> float | None:
        """Seconds from the command to its final answer, where the trace times the two apart."""
        if self.time is None or self.end_time is None:
            return None
        return self.end_time - self.time

    def __copy__(self) -> Self:
        """Redaction copies every exchange, and the default way is slow with slots."""
        twin = object.__new__(type(self))
        for name, value in zip(Exchange.__slots__, _slots_of(self), strict=True):
            setattr(twin, name, value)
        if others := vars(self):
            vars(twin).update(others)
        return twin

    def __repr__(self) -> str:
        status = "no status" if self.sw is None else f"{self.sw:04x}"
        return f"<Exchange {self.n} {self.name} {self.header.hex()} {status}>"


_slots_of = attrgetter(*Exchange.__slots__)
