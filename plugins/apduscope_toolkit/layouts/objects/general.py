"""Objects that any message may hold, and those for files, timers and events."""

from typing import Any

from construct import Bytes, GreedyBytes, Int8ub, Sequence

from apduscope.sdk import Layout
from apduscope.sdk.layouts import Bit, Bits, F, LayoutError, Mapped, Repeat, Sized
from apduscope_toolkit import names
from apduscope_toolkit.layouts.declaration import DataObject, Text, coded, example, flag, group, numbered, raw
from apduscope_toolkit.messages import seconds_of, timer_seconds
from apduscope_toolkit.refresh import split_paths
from apduscope_uicc.aid import show_aid
from apduscope_uicc.codings.dependent import Dependent

_DEVICES = {
    **numbered("keypad", "display", "earpiece", first=1),
    **{0x10 + number: f"card reader {number}" for number in range(8)},
    **{0x20 + number: f"channel {number}" for number in range(1, 8)},
    **{0x30 + number: f"eCAT client {number}" for number in range(1, 16)},
    **numbered("UICC", "terminal", "network", first=0x81),
}


def details(qualifier: Layout, named: bool = True) -> DataObject:
    """With the qualifier as the type defines it. A type that is `named` shows as the procedure, not in the summary."""
    number = F("toolkit.number", Int8ub, "Command number")
    kind = coded("toolkit.type", "Command type", names.COMMANDS, summary=not named)
    layout = group("toolkit.details", "Command details", number, kind, qualifier)
    return DataObject(0x01, layout, example("01 04 00", number=1, type=4, qualifier=0))


def _seconds(duration: bytes) -> float:
    if (seconds := seconds_of(duration)) is None:
        raise LayoutError(f"{duration[0]:02X} is not a unit of time")
    return seconds


_PATH = F("toolkit.file", Mapped(GreedyBytes, lambda path: path.hex("/", -2).upper()), "File", summary="file {}")
_DESTINATION = coded("toolkit.destination", "Destination", _DEVICES)
# Nothing else says which channel a command is for.
_CHANNEL = coded("toolkit.destination", "Destination", _DEVICES, summary=True)


def _paths(values: Any, rest: bytes) -> Layout:
    return Sequence(*(Sized(len(path), _PATH) for path in split_paths(rest)))


def file_list(tag: int, name: str, label: str) -> DataObject:
    layout = group(name, label, F("toolkit.file_count", Int8ub, "Number of files"), Dependent(_paths))
    return DataObject(tag, layout, example("02 3f002fe2 3f007fff6f07", file=["3F00/2FE2", "3F00/7FFF/6F07"]))


QUALIFIER = F("toolkit.qualifier", Int8ub, "Qualifier", digits=2)
USUAL = (
    details(QUALIFIER),
    DataObject(
        0x02,
        group(
            "toolkit.devices",
            "Device identities",
            coded("toolkit.source", "Source", _DEVICES),
            Dependent(lambda _, rest: _CHANNEL if b"\x21" <= rest[:1] <= b"\x27" else _DESTINATION),
        ),
        example("81 21", source=0x81, destination=0x21),
    ),
    DataObject(
        0x04,
        F("toolkit.duration", Mapped(Bytes(2), _seconds), "Duration", show="{:g} s".format, summary="duration {}"),
        example("00 02", duration=120),
    ),
    file_list(0x12, "toolkit.files", "File list"),
    DataObject(
        0x19,
        group(
            "toolkit.events", "Event list", Repeat(coded("toolkit.event", "Event", names.EVENTS, summary=True), False)
        ),
        example("03 17", event=[3, 0x17]),
    ),
    DataObject(0x24, F("toolkit.timer", Int8ub, "Timer", show="timer {}".format, summary=True), example("02", timer=2)),
    DataObject(
        0x25,
        F(
            "toolkit.timer_value",
            Mapped(Bytes(3), timer_seconds),
            "Timer value",
            show="{} s".format,
            summary="value {}",
        ),
        example("10 20 03", timer_value=3750),
    ),
    DataObject(0x2D, F("toolkit.language", Text, "Language", summary=True), example("6465", language="de")),
    DataObject(0x2F, raw("toolkit.aid", "AID", show=show_aid, summary=True), example("a000000087", aid="a000000087")),
    DataObject(
        0x3B,
        raw("toolkit.file_update", "File update information", personal="unknown"),
        example("0102", file_update="0102"),
    ),
    DataObject(0x60, raw("toolkit.mac", "MAC"), example("0102", mac="0102")),
    DataObject(0x70, flag("toolkit.last_envelope", "Last envelope"), example("", last_envelope=True)),
)

ENFORCEMENT_POLICY = DataObject(
    0x3A,
    F(
        "toolkit.enforcement",
        Bits(
            Bit("toolkit.even_in_menus", 0x01, "Even while the user is in a menu"),
            Bit("toolkit.even_in_data_call", 0x02, "Even during a data call"),
            Bit("toolkit.even_in_voice_call", 0x04, "Even during a voice call"),
        ),
        "Enforcement policy",
        digits=2,
    ),
    example("06", even_in_menus=False, even_in_voice_call=True),
)
LSI_NUMBERS = DataObject(
    0x12,
    group("toolkit.lsis", "LSI numbers", Repeat(F("toolkit.lsi", Int8ub, "LSI", summary=True), padded=False)),
    example("00 01", lsi=[0, 1]),
)
#: What a container carries for an eCAT client. It could be any command, credentials included.
ENCAPSULATED = (
    DataObject(0x0E, raw("toolkit.client_profile", "eCAT client's profile"), example("01", client_profile="01")),
    DataObject(0x0F, raw("toolkit.client", "eCAT client's identity"), example("01", client="01")),
    DataObject(
        0x10, coded("toolkit.inner_envelope", "Envelope type", names.ENVELOPES), example("d3", inner_envelope=0xD3)
    ),
    DataObject(0x12, raw("toolkit.client_services", "CAT service list"), example("01", client_services="01")),
    DataObject(
        0x21, raw("toolkit.sequence_number", "eCAT sequence number"), example("000001", sequence_number="000001")
    ),
    DataObject(0x22, raw("toolkit.encrypted", "Encrypted objects", personal="unknown"), example("a1", encrypted="a1")),
    DataObject(0x23, raw("toolkit.association", "Security association", secret=True), example("01", association="01")),
    DataObject(
        0x50, raw("toolkit.inner_command", "Encapsulated command", secret=True), example("81", inner_command="81")
    ),
)
