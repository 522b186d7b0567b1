"""Who the card says that it is: its IMSI, its home networks, and how the IMSI changes."""

from collections import deque
from typing import NamedTuple

from apduscope.sdk import Event, Exchange, Reset, limits
from apduscope.sdk.card import Image, Node, Refresh, Replaced
from apduscope_uicc.codings.networks import networks_in
from apduscope_uicc.rules.profiles import is_euicc, lacks_profile
from apduscope_usim.network.files import NetworkFiles, is_written
from apduscope_usim.network.operators import network_name, usual_mnc_length
from apduscope_usim.network.service import ServiceState, ServiceStatus

_SHORTEST_IMSI, _LONGEST_IMSI = 6, 15
_IMSI_TYPE = 1
BLANK = "is blank"


def read_imsi(content: bytes) -> tuple[str | None, str | None]:
    """The IMSI, or else what is wrong with the file (TS 31.102 4.2.2). The words hold no digit of it."""
    if not content[1:].strip(b"\xff\0"):
        return None, BLANK
    if not 1 <= content[0] < min(len(content), 9):
        return None, "has a length byte that no IMSI can have"
    digits = content[content[0] : 0 : -1].hex()[::-1][1:].rstrip("f")
    if not digits.isdecimal():
        return None, "holds a half-byte that is not a digit"
    if not _SHORTEST_IMSI <= len(digits) <= _LONGEST_IMSI:
        return None, "holds too few digits for an IMSI"
    return (digits, None) if content[1] & 7 == _IMSI_TYPE else (None, "marks its digits as another kind of identity")


class Flaw(NamedTuple):
    """What is wrong with EF.IMSI or EF.AD."""

    words: str
    shown_by: Exchange
    mended_by: Exchange | None = None


class Switches:
    """The changes that the card made to its own IMSI."""

    def __init__(self, first: Exchange) -> None:
        self.count = 0
        self.first = self.last = first
        self.shortest, self.longest = float("inf"), 0.0
        #: What the terminal had last reported before each.
        self.after: dict[ServiceStatus | None, None] = {}

    def add(self, exchange: Exchange, service: ServiceStatus | None) -> None:
        if self.count and exchange.time is not None and self.last.time is not None:
            interval = exchange.time - self.last.time
            self.shortest, self.longest = min(self.shortest, interval), max(self.longest, interval)
        self.count += 1
        self.last = exchange
        self.after[service] = None


class Subscriber(NetworkFiles):
    files = ("EF.IMSI", "EF.AD", "EF.EHPLMN")

    def start(self) -> None:
        super().start()
        self._service = self.uses(ServiceState)
        self._told: str | None = None
        self._untold: Exchange | None = None
        #: The home network of each IMSI that the slot has shown, and of each that the card switched from or to.
        self.homes: dict[str, str] = {}
        self.switched: dict[str, None] = {}
        self.switches: Switches | None = None
        #: By file, the latest.
        self.flaws: dict[str, Flaw] = {}
        self.first_shown_by: Exchange | None = None
        #: Where the latest other cards or profiles took the slot.
        self.arrivals: deque[Event] = deque(maxlen=limits.PROFILES_DIAGNOSED)
        #: Goes up whenever the IMSI or the profile changes.
        self.generation = 0
        self._forget()

    def _forget(self) -> None:
        self.imsi: str | None = None
        self.shown_by: Exchange | None = None
        #: None until EF.EHPLMN is read.
        self.equivalents: list[str] | None = None
        self._mnc_length: int | None = None
        self._by_application: dict[Node | None, str] = {}
        self._initialisation_begins()

    def _initialisation_begins(self) -> None:
        """A card that switches its IMSI also switches EF.AD, and a terminal may read either file first."""
        self.tell()
        self._has_read_imsi = False
        self._length_read: int | None = None

    def reset(self, reset: Reset) -> None:
        self._initialisation_begins()

    def refreshed(self, refresh: Refresh) -> None:
        self._initialisation_begins()

    def card_replaced(self, replaced: Replaced) -> None:
        self.tell()
        super().card_replaced(replaced)
        self._forget()
        self.arrivals.append(replaced.event)
        self.generation += 1

    def end(self) -> None:
        self.tell()

    @property
    def home(self) -> str | None:
        if self.imsi is None:
            return None
        return f"{self.imsi[:3]}-{self.imsi[3 : 3 + (self._mnc_length or usual_mnc_length(self.imsi))]}"

    @property
    def seems_empty_euicc(self) -> bool:
        """With no profile enabled, an eUICC may offer a USIM whose files are blank."""
        flaw = self.flaws.get("EF.IMSI")
        is_blank = flaw is not None and flaw.words == BLANK and flaw.mended_by is None
        return lacks_profile(self.card) or (is_blank and is_euicc(self.card))

    def is_replaced(self, event: Event) -> bool:
        """The event belongs to an earlier card or profile."""
        return bool(self.arrivals) and self.arrivals[-1].frames[0] > event.frames[0]

    def is_roaming(self, plmn: str | None) -> bool | None:
        """None where the trace does not show it. A network of the same country may be an equivalent home."""
        home = self.home
        if plmn is None or home is None:
            return None
        if plmn == home or plmn in (self.equivalents or ()):
            return False
        return None if self.equivalents is None and plmn[:3] == home[:3] else True

    def shown(self, name: str, exchange: Exchange, image: Image) -> None:
        content = image.start
        if name == "EF.EHPLMN":
            self.equivalents = networks_in(content)
        elif name == "EF.AD" and len(content) >= 4:
            self._administrative_data(exchange, content[3])
        elif name == "EF.IMSI" and content and (len(content) > min(content[0] or 8, 8) or exchange.complete):
            imsi, flaw = read_imsi(content)
            self._judge(name, exchange, flaw)
            if imsi:
                self._identity(exchange, imsi)

    def _administrative_data(self, exchange: Exchange, byte: int) -> None:
        length = byte & 0x0F
        if length in (2, 3):
            self._judge("EF.AD", exchange, None)
            self._length_read = length
            if self._has_read_imsi or self._mnc_length is None:
                self._settle_home()
        elif exchange.app or byte not in (0x00, 0xFF):
            # A classic SIM may leave the byte unused.
            self._judge("EF.AD", exchange, f"gives the length of the MNC as {length}, not as 2 or 3")

    def _judge(self, name: str, exchange: Exchange, words: str | None) -> None:
        flaw = self.flaws.get(name)
        is_open = flaw is not None and flaw.mended_by is None
        if flaw and is_open and words is None:
            self.flaws[name] = flaw._replace(mended_by=exchange)
        elif words and not is_open and exchange.file and exchange.file.placed:
            self.flaws[name] = Flaw(words, exchange)

    def _identity(self, exchange: Exchange, imsi: str) -> None:
        # Two USIMs of one card each have an IMSI, and to read them in turn changes nothing.
        earlier, self._by_application[exchange.adf] = self._by_application.get(exchange.adf), imsi
        self._has_read_imsi = True
        if imsi in (earlier, self.imsi):
            if imsi == self.imsi and self._length_read:
                self._settle_home()
            return
        self.tell()
        self.generation += self.imsi is not None
        self.imsi, self.shown_by, self._untold = imsi, exchange, exchange
        self.first_shown_by = self.first_shown_by or exchange
        self._note_home()
        if earlier and not is_written(exchange):
            self.switches = self.switches or Switches(exchange)
            self.switches.add(exchange, self._service.last_status)
            self.switched.update((each, None) for each in (earlier, imsi) if each in self.homes)
        if self._length_read:
            self._settle_home()

    def _settle_home(self) -> None:
        self._mnc_length = self._length_read
        self._note_home()
        self.tell()

    def _note_home(self) -> None:
        if self.imsi and self.home and (self.imsi in self.homes or len(self.homes) < limits.SUBJECTS_PER_RULE):
            self.homes[self.imsi] = self.home

    def tell(self) -> None:
        """The event waits for EF.AD, which some terminals read after the IMSI."""
        exchange, self._untold = self._untold, None
        if exchange is None or not self.keeps_timeline or self.imsi == self._told or self.home is None:
            return
        like = None
        if self._told is None:
            opening = "The IMSI is"
        elif self.switches and self.switches.last is exchange:
            opening, like = "The card switched its IMSI to", "The card switched its IMSI."
        else:
            opening = "The terminal changed the IMSI to" if is_written(exchange) else "The IMSI is now"
        self._told = self.imsi
        text = f"{opening} {self.imsi}, of the home network {network_name(self.home)}."
        self.add_to_timeline(
            "network.identity", text, exchange, fields={"imsi": self.imsi, "home": self.home}, like=like
        )
