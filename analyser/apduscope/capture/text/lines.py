"""Bytes to numbered, cleaned lines, whatever encoding and line ends the file was saved with."""

import codecs
import re
from collections.abc import Iterator

from apduscope import limits
from apduscope.capture.stream import Stream
from apduscope.capture.text.sieve import Sieve
from apduscope.errors import InputError
from apduscope.plugin import Line

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Syslog spells the escape character as #033, and pagers as ^[.
_ESCAPE = re.compile(r"\x1b\[[0-9;?]{0,32}[A-Za-z]|\x1b\(B|(?:#033|\^\[)\[[0-9;]{0,32}m")
# What word processors, web pages and East Asian keyboards make of plain characters.
_PLAIN = {
    **dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000", " "),
    **dict.fromkeys("\ufeff\u200b\u200e\u200f\u00ad", ""),
    **dict.fromkeys("\u201c\u201d\u201e\x93\x94", '"'),
    **dict.fromkeys("\u2018\u2019", "'"),
    **dict.fromkeys("\u2010\u2011\u2013\u2212", "-"),
    **dict.fromkeys("\u2028\u2029", "\n"),
    **{chr(0xFEE0 + code): chr(code) for code in range(0x21, 0x7F)},
}
_FANCY = re.compile(f"[{''.join(_PLAIN)}]")
_ASCII = bytes(range(0x80))
_LONE_CR = re.compile(rb"\r(?!\n)")
# Bytes at the start of a text of which every line is looked at.
_UNSIFTED = 1 << 20
_LARGE_BLOCK = 1 << 14
# Fewer lines than these cost little.
_BULK = 1000
_CONTROL = re.compile(b"[\x01-\x08\x0e-\x1a\x1c-\x1f]")


def _as_latin_1(error: UnicodeError) -> tuple[str, int]:
    """Only ASCII carries meaning in a trace, so any legacy code page can be read as Latin-1."""
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("latin-1"), error.end


codecs.register_error("apduscope-latin-1", _as_latin_1)


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) // 3 and min(even, odd) <= len(start) // 16:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def cleaned(text: str) -> str:
    if "\x1b" in text or "^" in text or "#033" in text:
        text = _ESCAPE.sub("", text)
    if not text.isascii():
        text = _FANCY.sub(lambda match: _PLAIN[match[0]], text)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\0", "").replace("\x1a", "")


def _decoded(block: bytes) -> str:
    return cleaned(block.decode("utf-8", "apduscope-latin-1"))


def _fit_for_search(block: bytes) -> bytes:
    """Bytes in which LF alone ends a line, and in which cleaning would bring no new word to light."""
    is_odd = b"\0" in block or (b"\r" in block and _LONE_CR.search(block))
    if is_odd or (
        not block.isascii() and _FANCY.search(block.translate(None, _ASCII).decode(errors="apduscope-latin-1"))
    ):
        return _decoded(block).encode()
    return block


class LineSource:
    def __init__(self, stream: Stream, name: str) -> None:
        self._stream = stream
        self._name = name
        #: May be set at any time. From then on, only the lines that it selects are made.
        self.sieve: Sieve | None = None
        self.count = 0
        self._empty = 0

    def batches(self) -> Iterator[list[Line]]:
        """Whole lines, in batches as they arrive. An empty batch says that a live source has gone idle."""
        size, batch = 0, list[Line]()
        try:
            for block in self._blocks():
                size += len(block)
                sieve = self.sieve if size > _UNSIFTED else None
                if block:
                    batch += self._sifted(block, sieve) if sieve else self._lines(block)
                # Each batch has a price in the later stages. After a large block, more is likely to be ready.
                if batch and not (sieve and len(block) > _LARGE_BLOCK and len(batch) < _BULK):
                    yield batch
                    batch = []
                if not block:
                    yield []
        except InputError:
            if batch:
                yield batch
            raise
        if batch:
            yield batch

    def count_empty(self, lines: int) -> None:
        """A few kilobytes may unpack to billions of lines that say nothing."""
        self._empty += lines
        if self._empty > limits.EMPTY_LINES:
            raise InputError(
                f"{self._name}: holds more than {limits.EMPTY_LINES:,} lines that are empty or only repeat each other;"
                " if there is a trace among them, cut it out and give that"
            )

    def _lines(self, block: bytes) -> list[Line]:
        texts = _decoded(block).removesuffix("\n").split("\n")
        lines = enumerate(texts, self.count + 1)
        self.count += len(texts)
        if self._is_mostly_empty(block, len(texts)):
            return [line for line in lines if line[1].strip()]
        return list(lines)

    def _is_mostly_empty(self, block: bytes, lines: int) -> bool:
        is_so = lines > _BULK and len(block.translate(None, b" \t\r\n\0")) < lines
        if is_so:
            self.count_empty(lines)
        return is_so

    def _sifted(self, block: bytes, sieve: Sieve) -> list[Line]:
        searchable = _fit_for_search(block)
        if (selected := sieve.select(searchable, _decoded)) is None:
            return self._lines(block)
        first, (lines, count) = self.count + 1, selected
        self.count += count
        self._is_mostly_empty(block, count)
        return [(first + index, text) for index, text in lines]

    def _blocks(self) -> Iterator[bytes]:
        """Whole lines as UTF-8 or in a legacy code page, or no bytes when a live source has gone idle."""
        encoding = _encoding(self._stream.peek(16))
        decoder = None if encoding == "utf-8" else codecs.getincrementaldecoder(encoding)("replace")
        rest, idle = b"", False
        while (chunk := self._stream.poll()) != b"":
            if chunk is None:
                if not idle:
                    yield b""
                idle = True
                continue
            idle = False
            data = rest + (decoder.decode(chunk).encode() if decoder else chunk)
            if not self.count and not rest and len(_CONTROL.findall(data[:4096])) > max(len(data[:4096]) // 20, 2):
                start = chunk[:4].hex(" ")
                raise InputError(f"{self._name}: is neither a capture nor text: binary data that starts {start}")
            end = data.rfind(b"\n") + 1
            # A CR at the very end may be the first half of a CRLF.
            end += data[end:].rstrip(b"\r").rfind(b"\r") + 1
            rest = data[end:]
            if end:
                yield data[:end]
            if len(rest) > limits.LINE_LENGTH and len(rest.decode(errors="replace")) > limits.LINE_LENGTH:
                raise InputError(
                    f"{self._name}: line {self.count + 1} is longer than {limits.LINE_LENGTH:,} characters"
                )
        rest += decoder.decode(b"", final=True).encode() if decoder else b""
        if _decoded(rest):
            yield rest + b"\n"
