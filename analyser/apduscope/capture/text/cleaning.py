"""Makes plain text of a block of lines, and tells what that would give without doing it."""

import codecs

from apduscope.capture.text.patterns import lazy

# Syslog spells the escape character as #033, and pagers as ^[.
_ESCAPE = lazy(r"\x1b\[[0-9;?]{0,32}[A-Za-z]|\x1b\(B|(?:#033|\^\[)\[[0-9;]{0,32}m")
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
_FANCY = lazy(f"[{''.join(_PLAIN)}]")
#: Each of those characters holds one of these bytes, in UTF-8 and in Latin-1.
_FANCY_BYTES = {ord(char) if char <= "\xff" else char.encode()[0] for char in _PLAIN}
_ASCII = bytes(range(0x80))
# With an odd line in every so many bytes, cleaning the whole block costs less.
_MANY_ODD = 2048


def _as_latin_1(error: UnicodeError) -> tuple[str, int]:
    """Only ASCII carries meaning in a trace, so any legacy code page can be read as Latin-1."""
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return error.object[error.start : error.end].decode("latin-1"), error.end


codecs.register_error("apduscope-latin-1", _as_latin_1)


def cleaned(text: str) -> str:
    if "\x1b" in text or "^" in text or ("#" in text and "#033" in text):
        text = _ESCAPE.sub("", text)
    if not text.isascii():
        for char in set(_FANCY.findall(text.encode(errors="replace").translate(None, _ASCII).decode())):
            text = text.replace(char, _PLAIN[char])
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.replace("\0", "").replace("\x1a", "")


def decoded(block: bytes) -> str:
    return cleaned(block.decode("utf-8", "apduscope-latin-1"))


def fit_for_search(block: bytes) -> bytes:
    """Bytes without NUL that end in LF, and in which cleaning would bring no new word to light."""
    if not block.endswith(b"\n"):
        return decoded(block).encode()
    odd: dict[int, int] = {}
    for byte in (0,) if block.isascii() else (0, *_FANCY_BYTES):
        end = 0
        while (found := block.find(byte, end)) >= 0:
            end = block.find(b"\n", found) + 1
            odd[block.rfind(b"\n", 0, found) + 1] = end
            if len(odd) > len(block) // _MANY_ODD:
                return decoded(block).encode()
    parts, position = list[bytes](), 0
    for start, end in sorted(odd.items()):
        parts += block[position:start], decoded(block[start:end]).encode()
        position = end
    return b"".join((*parts, block[position:])) if odd else block


def count_lines(part: bytes) -> int:
    """In whole lines that are fit for search. `replace` uses memchr, and so is three times as fast as `count`."""
    if part.find(b"\r") < 0:
        return len(part) - len(part.replace(b"\n", b""))
    end, bare = b"\r\r\n" if part.endswith(b"\r\r\n") else b"\r\n", part.replace(b"\r", b"")
    if bare.replace(b"\n", end) == part:
        return (len(part) - len(bare)) // (len(end) - 1)
    return decoded(part).count("\n")
