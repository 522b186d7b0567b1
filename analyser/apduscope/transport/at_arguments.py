"""The arguments of the AT commands that reach the card, and of their replies. Numbers are decimal, bytes are hex."""

import re
from typing import NamedTuple

from apduscope import limits
from apduscope.transport.modem_client import FileRequest

# A quoted or a bare argument. What follows the last one is a logger's or a person's remark.
_ARGUMENT = re.compile(r"""\s*+(?:\\?"([^"\\]*+)\\?"?|([\w*?]*+))\s*+(,)?""")
_BLANKED = re.compile(r"[xX*?]{2}")
_MOST_ARGUMENTS = 8
_READS = (0xB0, 0xB2, 0xC0, 0xF2)


class Unreadable(ValueError):
    """Its text goes on from the command's name, and quotes no argument."""


class Request(NamedTuple):
    name: str
    handle: str | None = None
    #: The command, or the AID of +CCHO.
    data: bytes = b""
    file: FileRequest | None = None
    withheld: bool = False
    #: A slip in the command that may be why the modem refuses it.
    slip: str | None = None


class Answer(NamedTuple):
    data: bytes | None = None
    handle: str | None = None
    withheld: bool = False


def _arguments(text: str) -> list[str]:
    """Always `_MOST_ARGUMENTS` of them, the missing ones empty."""
    found: list[str] = []
    position = 0
    while len(found) < _MOST_ARGUMENTS and (match := _ARGUMENT.match(text, position)):
        found.append(match[1] or match[2] or "")
        position = match.end()
        if not match[3]:
            break
    return found + [""] * (_MOST_ARGUMENTS - len(found))


def _number(text: str, what: str, limit: int = 0xFF) -> int:
    if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text) <= limit):
        raise Unreadable(f"needs a decimal number up to {limit} for {what}")
    return int(text)


def _bytes(text: str) -> bytes:
    if len(text) > 3 * limits.APDU_SIZE:
        raise Unreadable(f"holds more than {limits.APDU_SIZE:,} bytes")
    try:
        return bytes.fromhex(text)
    except ValueError:
        raise Unreadable("holds text that is not whole bytes in hex") from None


def _handle(text: str) -> str:
    if not text:
        raise Unreadable("lacks the session")
    return text[:32]


def _file_request(arguments: list[str]) -> FileRequest:
    ins, fid, p1, p2, p3, data, path = arguments[:7]
    instruction = _number(ins, "the command")
    if not fid and instruction != 0xF2:
        raise Unreadable("lacks the file id")
    return FileRequest(
        instruction,
        _number(fid, "the file id", 0xFFFF) if fid else None,
        _number(p1 or "0", "P1"),
        _number(p2 or "0", "P2"),
        _number(p3, "P3", 256) & 0xFF if p3 else None,
        # Some software fills the data of a read, because the modem refuses an empty argument.
        b"" if instruction in _READS else None if _BLANKED.search(data) else _bytes(data),
        _bytes(path),
    )


def _is_cut(text: str, data: str, size: str, digits_each: int = 2) -> bool:
    """A closing quotation mark may be missing, but not together with bytes."""
    announced = int(size) if size.isascii() and size.isdigit() and len(size) < 10 else 0
    return text.count('"') == 1 and bool(data) and text.rstrip().endswith(data) and len(data) < announced * digits_each


def parse_request(name: str, text: str) -> Request:
    arguments = _arguments(text)
    if name == "CCHO":
        if not 0 < len(aid := _bytes(arguments[0])) < 256:
            raise Unreadable("lacks the application's name")
        return Request(name, data=aid)
    handle = _handle(arguments.pop(0)) if name in ("CGLA", "CRLA", "CCHC") else None
    if name == "CCHC":
        return Request(name, handle)
    is_file = name in ("CRSM", "CRLA")
    if _is_cut(text, arguments[5], arguments[4]) if is_file else _is_cut(text, arguments[1], arguments[0], 1):
        raise Unreadable("is cut short")
    if is_file:
        return Request(name, handle, file=_file_request(arguments))
    blanked = _BLANKED.search(arguments[1], 8)
    command = _bytes(arguments[1][:8] if blanked else arguments[1])
    if len(command) < 4:
        raise Unreadable("needs a length and a command of at least four bytes")
    if blanked:
        return Request(name, handle, command, withheld=True)
    size, digits = arguments[0], 2 * len(command)
    is_wrong = size.isascii() and size.isdigit() and len(size) < 6 and int(size) != digits
    slip = f"+{name} gives the length {size}, but its command has {digits} hex digits" if is_wrong else None
    return Request(name, handle, command, slip=slip)


def parse_reply(request: Request, text: str) -> Answer:
    first, second, third, *_ = _arguments(text)
    if request.name == "CCHO":
        return Answer(handle=_handle(first))
    if request.file:
        if request.file.ins != 0xC0 and _is_cut(text, third, str(request.file.p3)):
            raise Unreadable("is cut short")
        status = bytes((_number(first, "SW1"), _number(second, "SW2")))
        return Answer(status, withheld=True) if _BLANKED.search(third) else Answer(_bytes(third) + status)
    if _BLANKED.search(second):
        return Answer(_bytes(second[-4:]), withheld=True)
    data = _bytes(second)
    # The length counts hex digits, but some modems count bytes.
    if len(data) < 2 or _number(first, "the length", 2 * limits.APDU_SIZE) not in (len(data), 2 * len(data)):
        raise Unreadable("has a wrong length, or no status word")
    return Answer(data)
