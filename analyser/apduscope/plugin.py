"""What a plugin declares. Register a `Plugin` under the entry-point group `apduscope.plugins`.

Wherever a type says `| str`, a reference "package.module:NAME" may stand in. It is imported when first needed, which
keeps start-up short.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Protocol, TypeAlias, TypeVar, cast

from apduscope.events import Event, Exchange, TraceInfo, View

if TYPE_CHECKING:
    from apduscope.card.facts import CardFacts
    from apduscope.card.files import Node
    from apduscope.card.state import Card
    from apduscope.check.rule import Observer
    from apduscope.decode.fields import Field
    from apduscope.settings import Settings

T = TypeVar("T")

#: A construct declaration whose named parts are `decode.fields.F`.
Layout: TypeAlias = Any
#: A layout, a reference to one, or a function that picks one (or None) for an exchange.
LayoutChoice: TypeAlias = Any
Effect: TypeAlias = Callable[["Card", Exchange], None]
Line: TypeAlias = tuple[int, str]
#: How the run of a procedure stands.
Outcome = Literal["completed", "failed", "incomplete", "resumed"]


def resolve(value: T | str) -> T:
    resolved: T = _imported(value) if isinstance(value, str) else value
    return resolved


@cache
def _imported(reference: str) -> Any:
    module, _, name = reference.partition(":")
    return getattr(import_module(module), name)


class Example(NamedTuple):
    """Bytes in hex, and fields that they must decode to. For a command: "command APDU > answer"."""

    hex: str
    fields: Mapping[str, object]


class Procedure(NamedTuple):
    """A clause that exchanges serve, or a plain label (no clause) for traffic that serves none."""

    id: str
    name: str
    clause: str | None = None


class Structure(Enum):
    DIRECTORY = "directory"
    TRANSPARENT = "transparent"
    LINEAR = "linear fixed"
    CYCLIC = "cyclic"
    BER_TLV = "BER-TLV"


class Size(NamedTuple):
    """The bytes that a transparent file or one record may have."""

    least: int
    most: int | None = None


class AccessRule(NamedTuple):
    """Conditions as the specification writes them: ALW, PIN, PIN2, ADM, NEV; "PIN/ADM" leaves the issuer a choice."""

    read: str
    update: str
    deactivate: str = "ADM"
    activate: str = "ADM"


class Services(NamedTuple):
    """The services of an application that a file or context belongs to: every one of `all_of`, and one of `any_of`."""

    all_of: tuple[int, ...] = ()
    any_of: tuple[int, ...] = ()
    #: The file must also be absent without them.
    exclusive: bool = False
    #: The application whose table counts, for a file outside any ADF.
    application: str | None = None
    #: Services that do away with it.
    none_of: tuple[int, ...] = ()

    def met_by(self, available: frozenset[int]) -> bool:
        offered = available.issuperset(self.all_of) and (not self.any_of or not available.isdisjoint(self.any_of))
        return offered and available.isdisjoint(self.none_of)


@dataclass(eq=False, repr=False)
class File:
    """A file or directory. Its id means something only in the directory that it is declared under."""

    name: str
    fid: int
    structure: Structure
    title: str = ""
    layout: Layout | None = None
    example: Example | None = None
    sfi: int | None = None
    clause: str | None = None
    size: Size | None = None
    access: AccessRule | None = None
    mandatory: bool = False
    services: Services | None = None
    #: The procedure that reading it serves, and updating it unless `update_procedure` is given.
    procedure: Procedure | None = None
    update_procedure: Procedure | None = None
    #: Tried first, where the procedure depends on what the access showed.
    choose_procedure: Callable[[Exchange], Procedure | None] | None = None
    #: All FF is a value of this file, not the mark of an unused one.
    full_is_value: bool = False
    #: It holds keys: whatever its layout cannot tell apart from them is masked too.
    secret: bool = False
    #: Layout, size, structure and SFI are sure enough for a rule to accuse a card on them.
    strict: bool = False
    #: Called with each accepted read or update that has content, to teach the card's state.
    learn: Effect | None = None
    #: The service of its application with which a mandatory file need not exist.
    waived_by: int | None = None


class Family(Enum):
    """The group of class bytes (TS 102 221 10.1.1)."""

    ISO = "ISO 7816-4"
    UICC = "UICC"
    GSM = "GSM"
    OTHER = "proprietary"


class Scope(Enum):
    """Where a command has its declared meaning."""

    FILE_SYSTEM = "unless another applet is selected"
    UICC = "on a UICC, whatever is selected"
    ANY = "on any card, unless a narrower declaration fits"


@dataclass(eq=False, repr=False)
class Command:
    name: str
    ins: int
    family: Family
    clause: str | None = None
    #: Layouts of the two bytes P1 and P2, of the command data and of the response data.
    parameters: LayoutChoice | None = None
    data: LayoutChoice | None = None
    response: LayoutChoice | None = None
    example: Example | None = None
    scope: Scope = Scope.FILE_SYSTEM
    #: That part may hold secrets: whatever its layout cannot tell apart from them is masked too.
    secret_data: bool = False
    secret_response: bool = False
    procedure: Procedure | Callable[[Exchange], Procedure | None] | None = None
    #: How its procedure stands after it, where the status word does not tell.
    outcome: Callable[[Exchange], Outcome | None] | None = None
    #: Called with every such exchange, after the engine has followed it.
    effect: Effect | str | None = None
    #: Fields that no layout can give, each with its part ("data" or "response"). They are never masked.
    annotate: Callable[[Exchange, Settings], Iterable[tuple[str, Field]]] | None = None
    #: Only this class byte, within its family.
    cla: int | None = None
    # For the next three, None means: as the other commands with this instruction byte.
    #: Each such command is a run of its procedure by itself, as each challenge and each PIN is.
    starts_run: bool | None = None
    #: Any other command may come between it and the next step of its run, as after a FETCH.
    interleaved: bool | None = None
    #: It works only in its application's directory, so the SELECT of that directory serves its procedure.
    needs_adf: bool | None = None
    #: Its data reports a failure that `outcome` does not tell, because it is not its own procedure that failed.
    reports_failure: Callable[[Exchange], bool] | str | None = None


@dataclass(eq=False, repr=False)
class Application:
    """An application, known by the start of its AID. Its files are declared under "MF/ADF.<name>"."""

    name: str
    aid_prefix: bytes
    title: str = ""
    #: It lives in the UICC's file system and takes the commands of TS 102 221; otherwise it is a foreign applet.
    file_system: bool = True
    #: Commands that mean something of their own while it is active.
    commands: Sequence[Command] | str = ()
    #: Names the procedure of an exchange that selects it, leaves it or is sent to it, other than file access.
    procedure: Callable[[Exchange], Procedure | None] | None = None
    #: The id of its service table, and the services' names by number.
    service_table: int | None = None
    service_names: Mapping[int, str] | str = field(default_factory=dict)


class Dialect(Protocol):
    """A module that reads one kind of text trace."""

    def score(self, lines: Sequence[str]) -> int:
        """How sure it is that these lines are its own: 0 not at all, 1 as a last resort, 100 certain."""

    def read(self, lines: Iterable[Line], info: TraceInfo, settings: Settings) -> Iterator[Event]:
        """The events in numbered, cleaned lines. GET RESPONSE and 6Cxx retries are folded later.

        Quotes, markup and a logger's prefix are gone, and wrapped lines are joined. Numbers may skip or repeat.
        Line number 0 is no line: a live source is idle. Yield what is complete, then `Idle`.
        """


class TextFormat(NamedTuple):
    name: str
    description: str
    #: A `Dialect`, or the name of a module that is one.
    dialect: Dialect | str
    #: Lower-case text, one of which every such trace holds. Without it the dialect is not even imported.
    hints: tuple[str, ...] = ()
    view: View = View.WIRE
    #: Lower-case ASCII, one of which is in every line that begins a record. In a large file, the dialect then gets
    #: only such lines, each with the rows of bytes below it and one line more.
    needles: tuple[str, ...] = ()
    #: For a record of several lines: a regular expression that finds the first line that is no part of it.
    record_end: str | None = None

    def load(self) -> Dialect:
        return cast("Dialect", import_module(self.dialect)) if isinstance(self.dialect, str) else self.dialect


class Area(NamedTuple):
    """A part of the card's work that the diagnosis gives a status, such as "ims". Events and findings belong to one."""

    id: str
    title: str
    #: Among areas with the same status, the lower rank comes first.
    rank: int = 100
    #: The areas that must work before this one can.
    depends_on: tuple[str, ...] = ()
    #: The application that it is about. What the rules for every application find there belongs to this area.
    application: str | None = None
    #: That application stands out in `show`, and comes before the other applications in `diff`.
    focus: bool = False


#: For what belongs to no other area.
CARD_AREA = Area("card", "Card", rank=10)


@dataclass(eq=False, repr=False)
class Plugin:
    name: str
    applications: Sequence[Application] = ()
    #: By directory: "MF", "MF/DF.TELECOM", "MF/ADF.ISIM". Several plugins may add to one.
    files: Mapping[str, Sequence[File] | str] = field(default_factory=dict)
    commands: Sequence[Command] | str = ()
    #: Rules, and observers that run without a rule asking for them.
    rules: Sequence[type[Observer]] | str = ()
    formats: Sequence[TextFormat] = ()
    #: Tests for bytes that look like keys, applied where the meaning of data or a response is unknown.
    secret_shapes: Sequence[Callable[[bytes], bool]] = ()
    #: By instruction: what a rule tells from command data that no layout fits. Redaction keeps the bytes that it needs.
    data_shapes: Mapping[int, Callable[[bytes], Hashable] | str] = field(default_factory=dict)
    #: The declared path of the file that an access of so many bytes means, where the trace does not show the
    #: directory. Redaction cleans the bytes by that file's layout, and so keeps what the plugin's rules read there.
    probable_file: Callable[[Node, int], str | None] | str | None = None
    #: By instruction: makes a function that sees each of a card's exchanges, and gives the positions of command data
    #: that redaction must keep. It is for framing that spans several commands, which no layout can follow.
    framing: Mapping[int, Callable[[], Callable[[Exchange], Iterable[int]]] | str] = field(default_factory=dict)
    #: Names of stored fields that follow from a challenge or differ in every run. `diff` does not compare them.
    volatile_fields: Sequence[str] = ()
    #: The first is the area of its rules and observers, unless they name another.
    areas: Sequence[Area] = ()
    #: Names of stored fields that say where a card registers. `card` and `report` list them after its identities.
    identity_fields: Sequence[str] = ()
    #: What `card` shows beside the files.
    card_facts: Sequence[type[CardFacts]] | str = ()
    #: Whether a command without success is an ordinary question, such as a search for an optional file.
    is_probing: Callable[[Exchange], bool] | str | None = None
