"""tshark's PDML, cut down to some fields. Unlike its other outputs, PDML keeps the messages of one frame apart."""

import re
from asyncio import IncompleteReadError, StreamReader
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import cached_property
from html import unescape
from typing import NamedTuple

_END, _BATCH = b"</packet>", 1 << 20
_SHOWN, _RAW = re.compile(r' show="([^"]*)"'), re.compile(r' value="([^"]*)"')


def plain_name(name: str) -> str:
    """Wireshark 4.0 has the fields nas_eps.* and nas_5gs.*, which 4.4 calls nas-eps.* and nas-5gs.*."""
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

    @property
    def position(self) -> int:
        found = re.search(r' pos="([0-9]{1,9})"', self.attributes)
        return int(found[1]) if found else 0


_ABSENT = Field("", "")


class Layer:
    """One outermost protocol of a frame, or a part of one, with the fields of all that it encloses."""

    def __init__(self, name: str, fields: list[Field]) -> None:
        self.name, self.fields = name, fields

    @cached_property
    def _first(self) -> dict[str, Field]:
        return {field.name: field for field in reversed(self.fields)}

    def __getitem__(self, name: str) -> Field:
        """The first field of that name, or one with no text, no number and no bytes."""
        return self._first.get(name, _ABSENT)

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


class FrameParser:
    """pyshark's own parser builds an object for every field. This one gives a list of frames for each read."""

    def __init__(self, names: Collection[str]) -> None:
        spellings = {*names, *(name.replace("nas-", "nas_", 1) for name in names), "num", "timestamp"}
        wanted = "|".join(map(re.escape, sorted(spellings)))
        # Only an outermost protocol is indented by two spaces.
        self._pattern = re.compile(rf'<(?:(?<=\n  <)proto name="([^"]*)"|field name="({wanted})"([^>]*))')

    async def get_packets_from_stream(
        self, stream: StreamReader, existing_data: bytes, got_first_packet: bool = True
    ) -> tuple[list[Frame], bytes]:
        try:
            data = existing_data + await stream.readexactly(_BATCH)
        except IncompleteReadError as end:
            if not end.partial:
                raise
            data = existing_data + end.partial
        whole, _, rest = data.rpartition(_END)
        return self.frames(whole), rest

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
