"""Bytes to numbered, cleaned lines, whatever encoding and line ends the file was saved with."""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import IO

from apduscope import limits
from apduscope.capture.stream import Stream
from apduscope.capture.text.cleaning import count_lines, decoded, fit_for_search
from apduscope.capture.text.sieve import Sieve
from apduscope.errors import InputError
from apduscope.plugin import Line

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LARGE_BLOCK = 1 << 14
# Bytes that are sifted at a time. They fit the processor's cache.
_SIFTED_BLOCK = 1 << 17
# Bytes of a preview that are held in memory, and that are held at all.
_IN_MEMORY, _LONGEST_PREVIEW = 4 << 20, 1 << 30
# Fewer lines than these cost little.
_BULK = 1000
# Lines of so many bytes do not count as empty, even if they are all blanks.
_LONG_LINE = 32
_CONTROL = re.compile(b"[\x01-\x08\x0e-\x1a\x1c-\x1f]")


class _LongLineError(InputError):
    """The line's number is known only when the blocks before it have been counted."""


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) // 3 and min(even, odd) <= len(start) // 16:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


class LineSource:
    def __init__(self, stream: Stream, name: str) -> None:
        self._stream = stream
        self._name = name
        #: May be set at any time. From then on, only the lines that it selects are made.
        self.sieve: Sieve | None = None
        #: So many bytes at the start are only counted.
        self.skipped = 0
        self.count = 0
        self._empty = 0
        self._rest = self._blocks()
        #: The blocks of the preview, or the sizes of those that are in the temporary file.
        self._previewed: list[bytes | int] = []
        self._spool: IO[bytes] | None = None
        self._error: InputError | None = None

    def preview(self) -> Iterator[bytes]:
        """Blocks that `batches` will still give. They end where a live source pauses, or where no more can be kept."""
        size = 0
        try:
            for block in self._rest:
                size += len(block)
                self._previewed.append(block)
                if not block or size > _LONGEST_PREVIEW or (size > _IN_MEMORY and not self._put_away(block)):
                    return
                yield block
        except InputError as error:
            self._error = error

    def _put_away(self, block: bytes) -> bool:
        from tempfile import TemporaryFile

        with suppress(OSError):
            self._spool = self._spool or TemporaryFile(buffering=0)  # noqa: SIM115 - see `close`
            if self._spool.write(block) == len(block):
                self._previewed[-1] = len(block)
                return True
        return False

    def _previewed_blocks(self) -> Iterator[bytes]:
        if self._spool:
            self._spool.seek(0)
        self._previewed.reverse()
        while self._previewed:
            if isinstance(block := self._previewed.pop(), int):
                assert self._spool
                block = self._spool.read(block)
            yield block
        self.close()
        if self._error:
            raise self._error

    def close(self) -> None:
        if self._spool:
            self._spool.close()

    def batches(self) -> Iterator[list[Line]]:
        """Whole lines, in batches as they arrive. An empty batch says that a live source has gone idle."""
        batch: list[Line] = []
        try:
            for block in chain(self._previewed_blocks(), self._rest):
                sieve = self.sieve
                if block and len(block) <= self.skipped:
                    self.count += count_lines(fit_for_search(block))
                elif block:
                    batch += self._sifted(block, sieve) if sieve else self._lines(block)
                self.skipped -= len(block)
                # Each batch has a price in the later stages. After a large block, more is likely to be ready.
                if batch and not (sieve and len(block) > _LARGE_BLOCK and len(batch) < _BULK):
                    yield batch
                    batch = []
                if not block:
                    yield []
        except InputError as error:
            if batch:
                yield batch
            if isinstance(error, _LongLineError):
                raise InputError(f"{self._name}: line {self.count + 1} {error}") from None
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
        texts = decoded(block).removesuffix("\n").split("\n")
        lines = enumerate(texts, self.count + 1)
        self.count += len(texts)
        if self._is_mostly_empty(block, len(texts)):
            return [line for line in lines if line[1].strip()]
        return list(lines)

    def _is_mostly_empty(self, block: bytes, lines: int) -> bool:
        is_so = lines > max(_BULK, len(block) // _LONG_LINE) and len(block.translate(None, b" \t\r\n\0")) < lines
        if is_so:
            self.count_empty(lines)
        return is_so

    def _sifted(self, block: bytes, sieve: Sieve) -> list[Line]:
        if (selected := sieve.select(fit_for_search(block), self.count + 1)) is None:
            return self._lines(block)
        lines, count = selected
        self.count += count
        self._is_mostly_empty(block, count)
        return lines

    def _blocks(self) -> Iterator[bytes]:
        """Whole lines as UTF-8 or in a legacy code page, or no bytes when a live source has gone idle."""
        encoding = _encoding(self._stream.peek(16))
        decoder = None if encoding == "utf-8" else codecs.getincrementaldecoder(encoding)("replace")
        # Once glibc has freed a block this large, it stops handing our blocks back to the system one by one.
        bytes(_SIFTED_BLOCK << 5)
        rest, idle, is_first = b"", False, True
        while (chunk := self._stream.poll(_SIFTED_BLOCK if self.sieve or self._spool else 0)) != b"":
            if chunk is None:
                if not idle:
                    yield b""
                idle = True
                continue
            idle = False
            data = decoder.decode(chunk).encode() if decoder else chunk
            if is_first and len(_CONTROL.findall(data[:4096])) > max(len(data[:4096]) // 20, 2):
                start = chunk[:4].hex(" ")
                raise InputError(f"{self._name}: is neither a capture nor text: binary data that starts {start}")
            is_first = is_first and not data
            if not (end := data.rfind(b"\n") + 1):
                data, rest = rest + data, b""
            # A CR at the very end may be the first half of a CRLF.
            end += data[end:].rstrip(b"\r").rfind(b"\r") + 1
            if end:
                yield rest + memoryview(data)[:end]
            rest = data[end:]
            if len(rest) > limits.LINE_LENGTH and len(rest.decode(errors="replace")) > limits.LINE_LENGTH:
                raise _LongLineError(f"is longer than {limits.LINE_LENGTH:,} characters")
        rest += decoder.decode(b"", final=True).encode() if decoder else b""
        if decoded(rest):
            yield rest + b"\n"
