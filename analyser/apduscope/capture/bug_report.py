"""The main text of an Android bug report. Its other sections hold memory dumps and NFC traffic that look like APDUs."""

import re
from collections.abc import Iterator

from apduscope.capture.stream import Stream, tell

_START = re.compile(rb"(?:=+\r*\n)?== dumpstate: ")
_TITLE = re.compile(rb"\n------ ([^\n]{0,20})")
_RADIO = b"RADIO LOG"
_LONGEST_TITLE = 32


def is_bug_report(stream: Stream) -> bool:
    return stream.peek(2) == b"==" and _START.match(stream.peek(128)) is not None


def radio_log_of(stream: Stream) -> Stream:
    """The lines of the other sections are emptied, so that line numbers stay those of the file."""
    tell(f"{stream.name}: is an Android bug report, of which only the section RADIO LOG is read")
    chunks = filter(None, _radio_log(stream))
    return Stream(lambda _size: next(chunks, b""), stream.name)


def _radio_log(stream: Stream) -> Iterator[bytes]:
    is_wanted, text = True, b""

    def shown(part: bytes) -> bytes:
        return part if is_wanted else b"\n" * part.count(b"\n")

    while chunk := stream.chunk():
        text += chunk
        # A title at the end of the chunk may still be incomplete.
        start, end = 0, max(len(text) - _LONGEST_TITLE, 0)
        for title in _TITLE.finditer(text):
            if title.start() < end:
                yield shown(text[start : title.start()])
                start, is_wanted = title.start(), title[1].startswith(_RADIO)
        yield shown(text[start:end])
        text = text[end:]
    yield shown(text)
