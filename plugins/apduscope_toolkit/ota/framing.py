"""For `--redact`: the bytes of a script in several parts that only say which command goes to which file."""

from collections.abc import Iterator

from apduscope.sdk import Exchange
from apduscope.sdk.card import SELECT, value_at
from apduscope_toolkit import names
from apduscope_toolkit.messages import TPDU, objects_inside
from apduscope_toolkit.ota.packets import Header, is_remote_management, user_data_in
from apduscope_toolkit.ota.script import ASKING, EXPANDED, INSTRUCTIONS, ONE_COMMAND

_HEADER = 5


def _of_command(script: bytes, start: int, end: int) -> range | None:
    """None unless it is a command, as far as it has come."""
    if start + 1 < len(script) and script[start + 1] not in INSTRUCTIONS:
        return None
    return range(start, end if script[start + 1 : start + 2] == bytes([SELECT]) else min(start + _HEADER, end))


def _value_bounds(script: bytes, tag_at: int) -> tuple[int, int]:
    first = script[tag_at + 1] if tag_at + 1 < len(script) else 0
    return tag_at + 2 + (first - 0x80 if first in (0x81, 0x82) else 0), value_at(script, tag_at + 1)[1]


def _framing(script: bytes) -> Iterator[int]:
    """The script may end anywhere, and positions may lie beyond its end."""
    position = 0
    if is_expanded := script[:1] in EXPANDED:
        position = _value_bounds(script, 0)[0]
        yield from range(position)
    while position < len(script):
        if is_expanded and script[position] & 0x7F != ONE_COMMAND:
            return
        if is_expanded:
            start, end = _value_bounds(script, position)
        else:
            header = script[position : position + _HEADER].ljust(_HEADER, b"\0")
            start, end = position, position + _HEADER + (0 if header[1] in ASKING else header[4])
        if (kept := _of_command(script, start, end)) is None:
            return
        yield from range(position, max(kept.stop, start))
        position = end


class ScriptFraming:
    """It follows one packet at a time, and only while its parts come in order."""

    def __init__(self) -> None:
        self._header: Header | None = None
        self._message: tuple[bytes, int] | None = None
        self._bodies: list[bytes] = []

    def __call__(self, exchange: Exchange) -> list[int]:
        if exchange.data[:1] != bytes([names.SMS_DOWNLOAD]):
            return []
        data = user_data_in(objects_inside(exchange.data).get(TPDU, b""))
        reference, part, parts = data.concatenation
        if part == 1 and parts > 1:
            self._header, self._message = Header.of(data), (reference, parts)
        header = self._header
        if (reference, parts) != self._message or part > len(self._bodies) + 1:
            return []
        if header is None or header.is_ciphered or not is_remote_management(header.tar):
            return []
        self._bodies[part - 1 :] = [data.body]
        packet = b"".join(self._bodies)
        before, body_at = len(packet) - len(data.body), exchange.data.rfind(data.body)
        kept = (header.size + at for at in _framing(packet[header.size :]))
        return [body_at + at - before for at in kept if before <= at < len(packet)]
