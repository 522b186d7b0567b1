"""One card's state. None always means "the trace has not shown it", unless a flag beside it says otherwise."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from types import MappingProxyType
from typing import NamedTuple

from apduscope.card.fcp import PinEntry
from apduscope.card.files import Node, Tree
from apduscope.card.occupants import Cause, Occupants
from apduscope.card.occupants import Replaced as Replaced
from apduscope.events import Event, Exchange, Gap, PowerOff, Reset, View
from apduscope.plugin import Application
from apduscope.registry import Registry
from apduscope.transport.atr import parse_atr

CHANNELS = 20
UNIVERSAL_PIN = 0x11
_NO_SIGNS: Mapping[int, Application] = MappingProxyType({})


def is_adm(reference: int) -> bool:
    return 0x0A <= reference & 0x7F <= 0x0E


def key_name(reference: int) -> str:
    """The name of a key reference (TS 102 221 9.5.1)."""
    number = reference & 0x7F
    if is_adm(reference):
        return f"ADM{number - 9 + 5 * (reference >> 7)}"
    if reference == UNIVERSAL_PIN:
        return "universal PIN"
    if not 1 <= number <= 8:
        return f"key {reference:02X}"
    return ("PIN2" if reference & 0x80 else "PIN1") + (f" of application {number}" if number > 1 else "")


@lru_cache(maxsize=64)
def _guard(entries: tuple[PinEntry, ...]) -> int:
    own = next((entry for entry in entries if 1 <= entry.reference <= 8), None)
    replaced = any(entry.reference == UNIVERSAL_PIN and entry.enabled and entry.usage == 8 for entry in entries)
    return UNIVERSAL_PIN if replaced and not (own and own.enabled) else own.reference if own else 1


class Pin:
    def __init__(self, reference: int, verified: bool | None) -> None:
        self.reference = reference
        self.verified = verified
        self.enabled: bool | None = None
        self.tries: int | None = None
        #: The read of a protected file that the card allowed in this session, although the trace shows no VERIFY.
        self.presumed_from: Exchange | None = None

    @property
    def satisfied(self) -> bool | None:
        if self.verified or self.enabled is False:
            return True
        return False if self.enabled and self.verified is False else None


class Channel:
    """`application_known` and `file_known` tell "there is none" from "unknown"."""

    def __init__(self, number: int, is_open: bool | None, directory: Node, known: bool) -> None:
        self.number = number
        self.open = is_open
        #: Not `placed` while unknown.
        self.directory = directory
        self.application_known = known
        self.file_known = known
        self.adf: Node | None = None
        self.file: Node | None = None
        #: The record pointer; 0 while it is known to be unset.
        self.record: int | None = None
        self.opened_by: Event | None = None
        self.last_read: Exchange | None = None
        self.app: str | None = None
        #: An applet outside the UICC's file system is selected.
        self.applet = False
        #: While the application is unknown: the one before the gap, and by file id the one that each file points to.
        self.earlier: Node | None = None
        self.signs: Mapping[int, Application] = _NO_SIGNS
        #: The application was told from such signs, and the card has not named it since.
        self.recognised = False


class ApplicationSession:
    """An application from its selection to its termination, on however many channels."""

    #: The exchange or reset that ended it. None while it lasts, or if the trace lost sight of it.
    ended_by: Event | None = None

    def __init__(self, adf: Node, first: Event, selection_seen: bool) -> None:
        self.adf = adf
        self.first = first
        self.selection_seen = selection_seen


class Refresh(NamedTuple):
    """The card told the terminal that files changed, or to initialise again (TS 102 223 6.4.7)."""

    event: Event
    mode: int
    #: None means every file.
    files: tuple[Node, ...] | None
    reinitialise: bool
    #: The application that is meant, if known.
    adf: Node | None = None
    #: The terminal has declined the REFRESH before this one, and so owes nothing for it.
    declined: bool = False


class _Suspended(NamedTuple):
    channels: list[Channel]
    verified: dict[tuple[Node | None, int], bool | None]


class Card:
    def __init__(self, name: str, view: View, registry: Registry) -> None:
        self.name = name
        #: The reader's name for it, which the logical interfaces of one eUICC share.
        self.slot = name
        self.view = view
        self.registry = registry
        self.tree = Tree(registry)
        self.session = 0
        #: The card has shown itself to be a UICC or SIM.
        self.is_uicc = False
        #: An ADM key was presented, which no modem does.
        self.saw_adm = False
        self.atr = b""
        self.iccid: str | None = None
        self.occupants = Occupants()
        #: The present session began with a reset that the trace shows.
        self.from_reset = False
        #: Frames were lost in the present session.
        self.lost_frames = False
        self.powered = True
        self.last_reset: Reset | None = None
        self.channels = self._channels(known=False)
        self.sessions: dict[Node, ApplicationSession] = {}
        self.pins: dict[tuple[Node | None, int], Pin] = {}
        self.suspended: _Suspended | None = None
        #: What the present event set off, for the rules: sessions that ended, `Refresh` and `Replaced`, and
        #: the resets and gaps that came while another logical interface was selected.
        self.signals: list[ApplicationSession | Refresh | Replaced | Reset | PowerOff | Gap | Pin] = []
        #: A plugin's own state for this card, under the plugin's name.
        self.memory: dict[str, object] = {}

    def _channels(self, known: bool, old: Sequence[Channel] = ()) -> list[Channel]:
        """Of the `old` ones, those that no command has used serve again."""
        # Beside one client, others may open channels unseen.
        others = False if known and self.view is View.WIRE else None
        first = Channel(0, True, self.tree.mf if known else self.tree.unknown_directory(), known)
        channels, unused = [first], self.tree.unused
        for number in range(1, CHANNELS):
            if old and (channel := old[number]).directory is unused:
                channel.open, channel.earlier = others, None
            else:
                channel = Channel(number, others, unused, False)
            channels.append(channel)
        return channels

    def pin(self, reference: int, adf: Node | None = None) -> Pin:
        key = (adf if reference & 0x80 else None, reference)
        if key not in self.pins:
            sure = self.from_reset and not self.lost_frames and self.view is View.WIRE
            self.pins[key] = Pin(reference, False if sure else None)
        return self.pins[key]

    def application_pin(self, adf: Node | None) -> Pin:
        """The PIN that guards an application: the one its FCP names, or the universal PIN in its place."""
        reference = _guard(adf.fcp.pins) if adf and adf.fcp else 1
        return self.pins.get((None, reference)) or self.pin(reference)

    def channels_of(self, application: str) -> list[int]:
        return [channel.number for channel in self.channels if channel.app == application]

    def activate(self, channel: Channel, adf: Node | None, event: Event, *, selection_seen: bool = True) -> Node | None:
        """Makes an application, or none, the active one of a channel. Returns the one that had to go."""
        previous, channel.adf, channel.application_known = channel.adf, adf, True
        was_recognised, channel.recognised = channel.recognised, False
        if channel.signs or channel.earlier:
            channel.signs, channel.earlier = {}, None
        channel.app = adf.application_name.partition("#")[0] if adf else None
        channel.applet = adf is not None and not _in_file_system(adf)
        if adf:
            adf.exists = True
            if adf not in self.sessions:
                self.sessions[adf] = ApplicationSession(adf, event, selection_seen)
                self.occupants.present.is_used |= not channel.applet
            if adf.application and adf.application.file_system:
                self.is_uicc = True
        if previous is None or previous is adf:
            return None
        if previous not in [each.adf for each in self.channels]:
            # A channel whose application is unknown may hold it still.
            hidden = [each for each in self.channels if each.open and not each.application_known]
            self._end_session(previous, None if hidden or was_recognised else event)
        return None if was_recognised else previous

    def _end_session(self, adf: Node, event: Event | None) -> None:
        if session := self.sessions.pop(adf, None):
            session.ended_by = event
            self.signals.append(session)

    def _end_sessions(self, event: Event | None) -> None:
        for adf in list(self.sessions):
            self._end_session(adf, event)

    def forget_channel(self, channel: Channel) -> None:
        """What is selected on the channel can no longer be told."""
        adf = channel.adf
        self.channels[channel.number] = Channel(channel.number, channel.open, self.tree.unknown_directory(), False)
        if adf and not any(each.adf is adf for each in self.channels):
            self._end_session(adf, None)

    def undergo(self, event: Event) -> None:
        """An event that is no exchange."""
        if isinstance(event, Gap):
            self.lose_frames(event.hides_commands)
        elif isinstance(event, Reset):
            self.session += 1
            self.atr, self.powered, self.last_reset = event.atr or self.atr, event.error is None, event
            if not self.is_uicc and (atr := parse_atr(self.atr)):
                self.is_uicc = atr.is_of_uicc
            self.restart(event)
        elif isinstance(event, PowerOff):
            self.powered = False
            self.restart(event)

    def restart(self, event: Event) -> None:
        """A reset or a loss of power. After SUSPEND UICC the application sessions wait to be resumed."""
        if self.suspended is None:
            self._end_sessions(event)
            self.from_reset, self.lost_frames = True, False
        # A suspended card keeps its channels, to have them back.
        self.channels = self._channels(known=True, old=() if self.suspended else self.channels)
        for pin in self.pins.values():
            pin.verified, pin.presumed_from = False if self.view is View.WIRE else None, None

    def lose_frames(self, hides_commands: bool) -> None:
        self.lost_frames = True
        if hides_commands:
            self.suspended = None
            self._end_sessions(None)
            before, self.channels = self.channels, self._channels(known=False)
            for old, new in zip(before, self.channels, strict=True):
                new.earlier = old.adf or old.earlier
            for pin in self.pins.values():
                pin.verified = pin.enabled = None

    def suspend(self) -> None:
        self.suspended = _Suspended(self.channels, {key: pin.verified for key, pin in self.pins.items()})

    def resume(self) -> None:
        if self.suspended is None:
            # The state that comes back was built up before the trace began.
            self.lose_frames(hides_commands=True)
            self.from_reset = self.lost_frames = False
            self.last_reset = None
            return
        self.channels = self.suspended.channels
        for key, verified in self.suspended.verified.items():
            self.pins[key].verified = verified
        self.suspended = None

    def abandon_suspension(self, event: Event) -> None:
        was_reset = self.suspended is not None and self.suspended.channels is not self.channels
        self.suspended = None
        if was_reset:
            self._end_sessions(event)
            self.from_reset, self.lost_frames = True, False

    def refresh(self, refresh: Refresh) -> None:
        for node in self.tree.mf.walk() if refresh.files is None else refresh.files:
            for each in node.walk() if refresh.files is not None else (node,):
                each.forget_content()
        self.signals.append(refresh)

    def identify(self, iccid: str, event: Event) -> None:
        self.iccid, self.is_uicc = iccid, True
        self.occupants.identify(iccid, event)

    def replace(self, event: Event, cause: Cause = "profile switch") -> None:
        """Nothing known of the files holds any longer. The selections stay, for they belong to the wire."""
        in_use = {
            node for channel in self.channels if channel.open for node in (channel.file or channel.directory).lineage()
        }
        for node in self.tree.mf.walk():
            node.forget_content()
            if node not in in_use and node not in self.sessions:
                node.exists, node.fcp, node.listed = None, None, False
            elif cause != "iccid":
                # What is still selected is the old profile's. EF.DIR of the new one need not list it.
                node.listed = False
        for pin in self.pins.values():
            pin.tries = None
        self.iccid = None
        replaced = Replaced(event, cause)
        self.occupants.replace(replaced)
        self.signals.append(replaced)


def _in_file_system(adf: Node) -> bool:
    if adf.application:
        return adf.application.file_system
    return bool(adf.fcp and adf.fcp.pins)
