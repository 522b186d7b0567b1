"""Decodes an event when something asks to look at it."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache

from apduscope.card.files import Node
from apduscope.decode.atr import decode_atr, decode_pps
from apduscope.decode.fields import Field, FieldSpec, Parsed, parse
from apduscope.decode.section import Decoded, Section, masked_section, shifted
from apduscope.decode.status import describe_status
from apduscope.decode.tlv import AnyObjects
from apduscope.errors import warn_failed
from apduscope.events import Event, Exchange, Gap, Reset
from apduscope.iso7816 import AUTHENTICATE_INSTRUCTIONS, READ_RECORD, UPDATE_RECORD
from apduscope.plugin import File, Layout, LayoutChoice, Structure, resolve
from apduscope.registry import Registry, family_of
from apduscope.settings import Settings
from apduscope.transport.apdu import KNOWN_INSTRUCTIONS

_CLASS = FieldSpec("apdu.class", "Class", show=lambda cla: f"{family_of(cla).value} (0x{cla:02x})")
_INSTRUCTION = FieldSpec("apdu.instruction", "Instruction")
_STATUS = FieldSpec("apdu.status", "Status")
_BLANK = FieldSpec("file.blank", "Contents", summary=True, show=lambda _: "unused (all FF)")
# Whatever the card or the applet: VERIFY, CHANGE, DISABLE, ENABLE, UNBLOCK, and PUT KEY.
_CARRIES_KEYS = frozenset((0x20, 0x21, 0x24, 0x26, 0x28, 0x2C, 0xD8))
_PIN = re.compile(rb"(?:[0-9]{4}[0-9\xff]{4}){1,2}")
# PIN1, PIN2 and ADM1.
_USUAL_KEYS = (0x01, 0x81, 0x0A)
_DIGITS = re.compile(rb"[0-9]{4}")
#: A length that is wrong by this much is a fault of the sender, and the bytes are still what the header says.
FEW_BYTES = 3
_WRONG_LENGTH = 0x6700
_AUTHENTICATED = 0xDB
_RECORD_INSTRUCTIONS = (READ_RECORD, UPDATE_RECORD)
_CACHED_SIZE = 600


def choose_layout(choice: LayoutChoice, exchange: Exchange) -> Layout | None:
    chosen: Layout = resolve(choice)
    return chosen(exchange) if callable(chosen) else chosen


def _is_stray_pin(exchange: Exchange) -> bool:
    """Whether a command has a PIN command's parameters and data, as when one bad bit changed its instruction."""
    if exchange.p1 or exchange.ins in _CARRIES_KEYS or not _PIN.fullmatch(exchange.data):
        return False
    # A file that is written in pieces may well get eight digits.
    return exchange.p2 in _USUAL_KEYS if exchange.access == "update" and exchange.ok else bool(exchange.p2 & 0x1F)


def has_false_header(exchange: Exchange) -> bool:
    return exchange.wrong_lc is not None and abs(len(exchange.data) - exchange.wrong_lc) > FEW_BYTES


def _may_be_of_another_command(exchange: Exchange) -> bool:
    """Whether a log may have run two commands together, or put a false header before a PIN."""
    if not has_false_header(exchange):
        return False
    # A log may cut a long command short, and the card's refusal shows that the terminal did send one too long.
    is_explained = len(exchange.data) < (exchange.wrong_lc or 0) or exchange.sw == _WRONG_LENGTH
    return not is_explained or exchange.ins not in KNOWN_INSTRUCTIONS or _DIGITS.search(exchange.data) is not None


def is_file_content(exchange: Exchange, part: str) -> bool:
    """Whether the "data" or the "response" is bytes of a file. That of INCREASE is an amount."""
    if _may_be_of_another_command(exchange):
        return False
    if part == "data":
        return exchange.access == "update" and exchange.ins != 0x32 and not _is_stray_pin(exchange)
    return exchange.access == "read"


def payload_layout(exchange: Exchange, part: str) -> tuple[Layout | None, bool]:
    """The layout of a part that is no file's content, and whether it may hold secrets."""
    command = exchange.command
    if _may_be_of_another_command(exchange) or (part == "data" and _is_stray_pin(exchange)):
        return None, True
    if command is None:
        return None, exchange.ins in (_CARRIES_KEYS if part == "data" else AUTHENTICATE_INSTRUCTIONS)
    if part == "data":
        return choose_layout(command.data, exchange), exchange.ins in _CARRIES_KEYS or command.secret_data
    return choose_layout(command.response, exchange), command.secret_response


def may_hold_keys(registry: Registry, node: Node | None, exchange: Exchange) -> bool:
    """Whether a file that has no name here could be one that holds keys, had the trace shown its directory."""
    if node is None or node.placed:
        return False
    by_record = exchange.ins in _RECORD_INSTRUCTIONS
    return any(
        (spec.fid == node.fid or (node.sfi is not None and spec.sfi == node.sfi))
        and by_record == (spec.structure in (Structure.LINEAR, Structure.CYCLIC))
        for spec in registry.secret_files
    )


def parse_content(exchange: Exchange) -> Parsed | None:
    """The fields of the file or record that an accepted access showed. A partial read is no problem in itself."""
    spec = exchange.file.spec if exchange.file else None
    return _parse_content(spec, exchange.content, exchange.complete) if spec and exchange.content else None


def _parse_content(spec: File, content: bytes, complete: bool) -> Parsed | None:
    if spec.layout is None:
        return None
    if content[0] == 0xFF and not spec.full_is_value and not content.strip(b"\xff"):
        return Parsed((_BLANK.at(True, 0, len(content)),))
    parsed = parse(resolve(spec.layout), content)
    return parsed._replace(problem=None) if parsed.ends_early and not complete else parsed


def _plain_section(part: str, data: bytes, parsed: Parsed | None, sensitive: bool, shown: int = 0) -> Section:
    return Section(part, data.hex(), *(parsed[:2] if parsed else ()))


@lru_cache(maxsize=1024)
def _status_section(sw: int, ins: int, cla: int) -> Section:
    return Section("status", f"{sw:04x}", (_STATUS.at(describe_status(sw, ins, cla), 0, 2),))


@lru_cache(maxsize=2048)
def _header_section(cla: int, ins: int, p1: int, p2: int, name: str, parameters: Layout | None) -> Section:
    header = bytes((cla, ins, p1, p2))
    fields = (_CLASS.at(cla, 0, 1), _INSTRUCTION.at(name, 1, 2))
    if parameters is None:
        return Section("header", header.hex(), fields)
    parsed = parse(parameters, header[2:])
    return Section("header", header.hex(), fields + shifted(parsed.fields, 2, 4), parsed.problem)


def _reset_sections(reset: Reset) -> Iterator[Section]:
    if reset.atr:
        yield _plain_section("atr", reset.atr, decode_atr(reset.atr), False)
    for part, data in (("pps-request", reset.pps_request), ("pps-response", reset.pps_response)):
        if data:
            yield _plain_section(part, data, decode_pps(data), False)


class Decoder:
    def __init__(self, registry: Registry, settings: Settings) -> None:
        self._registry = registry
        self._settings = settings
        self._section: Callable[[str, bytes, Parsed | None, bool, int], Section] = (
            _plain_section if settings.show_secrets else masked_section
        )
        self._cached = lru_cache(maxsize=1024)(self._laid_out)
        self._cached_content = lru_cache(maxsize=1024)(self._file_content)

    def decode(self, event: Event) -> Decoded:
        if isinstance(event, Exchange):
            try:
                return self._exchange(event)
            except Exception as error:
                warn_failed(f"decoding {event.name} of {event.file.name if event.file else 'no file'}", error)
                parts = [("data", event.data), ("response", event.response)]
                sections = [self._section(part, data, None, True, 0) for part, data in parts if data]
                header = _header_section(event.cla, event.ins, event.p1, event.p2, event.name, None)
                return Decoded((header, *sections))
        if isinstance(event, Reset):
            return Decoded(tuple(_reset_sections(event)))
        if isinstance(event, Gap) and event.data:
            # Bytes without their context could be anything, a PIN included.
            return Decoded((self._section("unplaced", event.data, None, True, 0),))
        return Decoded(())

    def _exchange(self, exchange: Exchange) -> Decoded:
        command = exchange.command
        parameters = choose_layout(command.parameters, exchange) if command else None
        sections = [_header_section(exchange.cla, exchange.ins, exchange.p1, exchange.p2, exchange.name, parameters)]
        if exchange.data:
            sections.append(self._part("data", exchange.data, exchange.joined_data, exchange))
        if exchange.response:
            sections.append(self._part("response", exchange.response, exchange.joined_response, exchange))
        if exchange.sw is not None:
            sections.append(_status_section(exchange.sw, exchange.ins, exchange.cla))
        if command and command.annotate:
            for part, field in command.annotate(exchange, self._settings):
                sections = [
                    each._replace(fields=(*each.fields, field)) if each.part == part else each for each in sections
                ]
        return Decoded(tuple(sections))

    def _part(self, part: str, data: bytes, joined: bytes | None, exchange: Exchange) -> Section:
        if part == "response" and self._is_stray_answer(exchange):
            return self._section(part, data, None, True, 0)
        if exchange.access and is_file_content(exchange, part):
            return self._content(part, data, exchange)
        layout, sensitive = payload_layout(exchange, part)
        return self._payload(part, data, joined, layout, sensitive)

    def _is_stray_answer(self, exchange: Exchange) -> bool:
        """Where a log has lost two lines, the keys that AUTHENTICATE returned answer the command before it."""
        response = exchange.response
        if response[0] != _AUTHENTICATED or exchange.ins in AUTHENTICATE_INSTRUCTIONS or exchange.le == len(response):
            return False
        return any(resembles(response) for resembles in self._registry.secret_shapes)

    def _payload(self, part: str, data: bytes, joined: bytes | None, layout: Layout | None, sensitive: bool) -> Section:
        if joined is not None and layout is not None:
            parsed = parse(layout, joined)
            return self._section(part, data, _last_part(parsed, len(joined), len(data)), sensitive, 0)
        return (self._cached if len(data) <= _CACHED_SIZE else self._laid_out)(part, data, layout, sensitive)

    def _laid_out(self, part: str, data: bytes, layout: Layout | None, sensitive: bool) -> Section:
        # The first byte of an answer to AUTHENTICATE is a tag, which tells success from failure.
        shown = 1 if part == "response" and data[0] in (_AUTHENTICATED, 0xDC) else 0
        if layout is not None:
            return self._section(part, data, parse(layout, data), sensitive, shown)
        if sensitive or any(resembles(data) for resembles in self._registry.secret_shapes):
            return self._section(part, data, None, True, shown)
        tree = parse(AnyObjects, data)
        return self._section(part, data, None if tree.problem else tree, False, 0)

    def _content(self, part: str, data: bytes, exchange: Exchange) -> Section:
        node = exchange.file
        spec = node.spec if node else None
        if spec is None or spec.layout is None:
            secret = spec.secret if spec else may_hold_keys(self._registry, node, exchange)
            if spec and not secret:
                return self._section(part, data, None, False, 0)
            return self._payload(part, data, None, None, secret and bool(data.strip(b"\xff")))
        content = exchange.content
        if content is None:
            # Where the card refused an update, what the terminal meant to write is still worth reading.
            content = b"" if exchange.offset else data
        decode = self._cached_content if len(content) <= _CACHED_SIZE else self._file_content
        return decode(part, data, spec, content, exchange.offset, exchange.complete)

    def _file_content(self, part: str, data: bytes, spec: File, content: bytes, offset: int, complete: bool) -> Section:
        parsed = _parse_content(spec, content, complete) if content else None
        if parsed is None or (parsed.ends_early and spec.secret):
            return self._section(part, data, None, spec.secret, 0)
        if offset or len(content) > len(data):
            parsed = parsed._replace(fields=shifted(parsed.fields, -offset, len(data)))
        return self._section(part, data, parsed, spec.secret, 0)


def _last_part(parsed: Parsed, whole: int, size: int) -> Parsed:
    """The fields of chained data, shown on its last block. Those of earlier blocks have no bytes there."""

    def moved(fields: tuple[Field, ...]) -> tuple[Field, ...]:
        by = size - whole
        return tuple(
            each._replace(start=max(each.start + by, 0), end=max(each.end + by, 0), children=moved(each.children))
            for each in fields
        )

    return parsed._replace(fields=moved(parsed.fields))
