"""tshark's PDML, cut down to some fields. Unlike its other outputs, PDML keeps the messages of one frame apart."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from html import unescape
from typing import NamedTuple

from pyshark.tshark.output_parser.base_parser import BaseTsharkOutputParser

_END = b"</packet>"
_SHOWN, _RAW = re.compile(r' show="([^"]*)"'), re.compile(r' value="([^"]*)"')


def plain_name(name: str) -> str:
    """Wireshark 4.2 renamed the fields nas_eps.* and nas_5gs.* to nas-eps.* and nas-5gs.*."""
    return name.replace("nas_", "nas-", 1) if name.startswith("nas_") else name


class Field(NamedTuple):
    name: str
    attributes: str

    @property
    def text(self) -> str:
        found = _SHOWN.search(self.attributes)
        return unescape(found[1]) if found else ""

    @property
    def number(self) -> int | None:
        text = self.text
        with suppress(ValueError):
            return int(text, 16 if text.startswith("0x") else 10)
        return {"True": 1, "False": 0}.get(text)

    @property
    def data(self) -> bytes:
        """Its bytes in the packet."""
        found = _RAW.search(self.attributes)
        with suppress(ValueError):
            return bytes.fromhex(found[1] if found else "")
        return b""


_ABSENT = Field("", "")


class Layer:
    """One outermost protocol of a frame, or a part of one, with the fields of all that it encloses."""

    def __init__(self, name: str, fields: list[Field]) -> None:
        self.name, self.fields = name, fields

    def __getitem__(self, name: str) -> Field:
        """The first field of that name, or one with no text, no number and no bytes."""
        return next((field for field in self.fields if field.name == name), _ABSENT)

    def __contains__(self, name: str) -> bool:
        return self[name] is not _ABSENT

    def every(self, name: str) -> list[Field]:
        return [field for field in self.fields if field.name == name]

    def parts(self, *openers: str) -> Iterator["Layer"]:
        """From each field with one of these names to the next."""
        starts = [at for at, field in enumerate(self.fields) if field.name in openers]
        for start, end in zip(starts, [*starts[1:], None], strict=False):
            yield Layer(self.fields[start].name, self.fields[start:end])


class Frame(NamedTuple):
    number: int
    #: Seconds since 1970.
    time: float
    layers: list[Layer]


class FrameParser(BaseTsharkOutputParser):  # type: ignore[misc]
    """pyshark's own parser builds an object for every field. This one gives a list of frames for each read."""

    def __init__(self, names: Collection[str]) -> None:
        spellings = {*names, *(name.replace("nas-", "nas_", 1) for name in names), "num", "timestamp"}
        wanted = "|".join(map(re.escape, sorted(spellings)))
        # Only an outermost protocol is indented by two spaces.
        self._pattern = re.compile(rf'<(?:(?<=\n  <)proto name="([^"]*)"|field name="({wanted})"([^>]*))')

    def _extract_packet_from_data(self, data: bytes, got_first_packet: bool = True) -> tuple[bytes | None, bytes]:
        whole, end, rest = data.rpartition(_END)
        return (whole, rest) if end else (None, data)

    def _parse_single_packet(self, packet: bytes) -> list[Frame]:
        return self.frames(packet)

    def frames(self, pdml: bytes) -> list[Frame]:
        frames = (self._frame(each.decode(errors="replace")) for each in pdml.split(_END))
        return [frame for frame in frames if frame]

    def _frame(self, text: str) -> Frame | None:
        layers = [Layer("", [])]
        for protocol, name, attributes in self._pattern.findall(text):
            if name:
                layers[-1].fields.append(Field(plain_name(name), attributes))
            else:
                layers.append(Layer(protocol, []))
        general = next((layer for layer in layers if layer.name == "geninfo"), layers[0])
        if (number := general["num"].number) is None:
            return None
        time = re.search(r' value="([0-9]{1,12}(?:\.[0-9]+)?)"', general["timestamp"].attributes)
        return Frame(number, float(time[1]) if time else 0.0, layers)
