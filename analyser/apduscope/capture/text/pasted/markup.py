"""Text that a tracker, a browser, a mail program or a log collector has encoded."""

import json
import re
from collections.abc import Iterator, Sequence

from apduscope.capture.text.cleaning import cleaned
from apduscope.capture.text.pasted.step import Batches, Step, Trim, texts_of
from apduscope.capture.text.patterns import lazy
from apduscope.limits import LINE_LENGTH
from apduscope.plugin import Line

_FENCE = lazy(
    r"(?:```++|~~~++)(?:[a-z][\w+-]{0,15}+\s*+$)?|\{(?:code|noformat|quote|panel|color)(?::[^{}]{0,200})?\}"
    r"|\[/?(?:code|quote|pre|tt)(?:=[^\[\]]{0,60})?\]|^\{\{\{|\}\}\}$"
    r"|<!\[CDATA\[|\]\]>(?=<|$)",
    re.IGNORECASE,
)
# Jira's mark for a fixed font, which cannot span lines.
_MONOSPACED = lazy(r"^\{\{(?!\{)(.*)\}\} *+$")
_SIGNS_OF_FENCE = {
    "`": lazy("`"),
    "~": lazy("~"),
    "{": lazy(r"\{(?:co|no|qu|pa|\{)"),
    "}": lazy("}}}"),
    "[": lazy(r"\[(?:/|co|CO|qu|QU|pre|tt|CDATA\[)"),
    ">": lazy("]]>"),
}

# Only these are tags: a log has words in angle brackets of its own, such as <CR> and <dbg>.
_BLOCKS = "br|p|div|tr|li|h[1-6]|pre|table|blockquote|title|details|summary"
_TAGS = (
    f"{_BLOCKS}|html|head|body|meta|link|span|font|code|tt|samp|kbd|b|i|u|a|em|strong|mark|wbr|hr|img|ul|ol|td|th"
    "|tbody|thead|textarea|o:p|!doctype"
)
_TAG = lazy(rf"<(/?)({_TAGS})(?:\s[^<>]{{0,2000}}+|/)?>", re.IGNORECASE)
_ANY_TAG = lazy(r"<(/?)([?!]?[a-z][\w:-]{0,30}+)(?:\s[^<>]{0,2000}+|/)?>", re.IGNORECASE)
_NO_TEXT = lazy(r"<(style|script)\b[^<>]{0,2000}+>[^<]*+</\1>|<!--[^<>]*+>", re.IGNORECASE)
_UNFINISHED_TAG = lazy(rf"<(?:{_TAGS})(?:\s++[\w:-]++=[^<>]{{0,2000}}+)?\s*+$", re.IGNORECASE)
_BLOCK = lazy(_BLOCKS, re.IGNORECASE)
_ENTITY = lazy(r"&(?:[a-z]{2,8}|#\d{1,6}|#x[0-9a-f]{1,5});", re.IGNORECASE)
_SIGN_OF_HTML = lazy(r"</?(?:html|pre|br|div|span|code|p|td)\b[^<>]{0,200}>|&(?:quot|[gl]t|nbsp|#\w{2,4});", re.I)

_QUOTED_BYTE = lazy(r"(?:=[0-9A-F]{2})++")
_SIGN_OF_QUOTING = lazy(r"=3D|=20\n|Encoding: ?[Qq]uoted-[Pp]rintable")
_MAIL_WIDTH = 76
_BARE_EQUALS = lazy(r"=(?![0-9A-F]{2}|$|\n)")
_ESCAPED = lazy(r"\\([\[\]{}()<>_*+#|!.=-])")
_RTF = lazy(r"\\([\\{}])|\\'([0-9a-f]{2})|\\([a-z]{1,20})-?\d{0,9} ?|[{}]|\\$")
_STRING_START = lazy(r"""[^\\]{0,2000}?(?:^|[:=(] ?)b?["']""")
_IN_STRING = lazy(r"""\\([nrt"'\\/])""")
_SPELLED = {"n": "\n", "r": "", "t": "\t"}
_FEWEST_LINES = 4
_MESSAGE_KEYS = ("log", "message", "msg", "MESSAGE", "textPayload", "line", "text")
_TIME_KEYS = ("time", "timestamp", "@timestamp", "ts", "asctime")
_JOURNAL_TIME = "__REALTIME_TIMESTAMP"


def without_fences(batch: list[Line]) -> list[Line]:
    """No format has such marks, and the closing one may stand far from any sample, so every text loses them."""
    text = "\n".join(texts_of(batch))
    if not any(char in text and sign.search(text) for char, sign in _SIGNS_OF_FENCE.items()):
        return batch
    return [(number, _FENCE.sub("", _MONOSPACED.sub(r"\1", line))) for number, line in batch]


class Decoding(Step):
    """One line of the file may hold several of the log, or a part of one."""

    evident = True

    def decoded(self, text: str) -> str:
        raise NotImplementedError

    def unfinished(self, text: str) -> str | None:
        """The text to which the next line is to be added, if it goes on there."""
        return None

    def apply(self, batches: Batches) -> Iterator[list[Line]]:
        first, start = 0, ""
        for batch in batches:
            ready: list[Line] = []
            for number, text in batch:
                first = first if start else number
                if len(start) < LINE_LENGTH and (part := self.unfinished(text)):
                    start += part
                else:
                    ready += self._lines(first, start + text)
                    start = ""
            if ready or not batch:
                yield without_fences(ready)
        if start:
            yield self._lines(first, start)

    def _lines(self, number: int, text: str) -> list[Line]:
        return [(number, line) for line in cleaned(self.decoded(text)).strip("\n").split("\n")]


class _Html(Decoding):
    def __init__(self, is_escaped: bool) -> None:
        #: Where the log's own angle brackets are escaped, all others are tags.
        self._tag = _ANY_TAG if is_escaped else _TAG

    def unfinished(self, text: str) -> str | None:
        return f"{text} " if _UNFINISHED_TAG.search(text, max(text.rfind("<"), 0)) else None

    def decoded(self, text: str) -> str:
        from html import unescape

        text = re.sub("\n\n++", "\n", self._tag.sub(self._in_place_of, _NO_TEXT.sub("", text)))
        return _ENTITY.sub(lambda entity: unescape(entity[0]), text).replace("\t\n", "\n")

    @staticmethod
    def _in_place_of(tag: re.Match[str]) -> str:
        return "\n" if _BLOCK.fullmatch(tag[2]) else "\t" if tag[1] and tag[2].lower() in ("td", "th") else ""


class _QuotedPrintable(Decoding):
    """The source of a mail (RFC 2045 6.7)."""

    evident = False

    def unfinished(self, text: str) -> str | None:
        return text[:-1] if text.endswith("=") else None

    def decoded(self, text: str) -> str:
        return _QUOTED_BYTE.sub(lambda run: bytes.fromhex(run[0].replace("=", "")).decode(errors="replace"), text)


class _Continued(Decoding):
    """An editor or a terminal ends each full row with a backslash."""

    evident = False

    def unfinished(self, text: str) -> str | None:
        return text[:-1] if text.endswith("\\") else None

    def decoded(self, text: str) -> str:
        return text


class _OneString(Decoding):
    """A whole log as a string of JSON or Python."""

    evident = False

    def decoded(self, text: str) -> str:
        if text.count("\\n") < _FEWEST_LINES:
            return text
        opening = _STRING_START.match(text)
        inner = text[opening.end() if opening else 0 :].rstrip("\"'}]), ")
        return _IN_STRING.sub(lambda match: _SPELLED.get(match[1], match[1]), inner)


class _RichText(Decoding):
    def decoded(self, text: str) -> str:
        return _RTF.sub(self._in_place_of, text)

    @staticmethod
    def _in_place_of(match: re.Match[str]) -> str:
        if match[2]:
            return chr(int(match[2], 16))
        return match[1] or {"par": "\n", "line": "\n", "tab": "\t"}.get(match[3], "")


def _collected(text: str) -> str | None:
    """The message in a collector's record, with the record's time before it as a prefix."""
    try:
        record = json.loads(text.rstrip(", ")) if text.lstrip().startswith("{") else {}
    except (ValueError, RecursionError):
        return None
    message = next((record[key] for key in _MESSAGE_KEYS if isinstance(record.get(key), str)), None)
    if message is None:
        return None
    time = next((record[key] for key in _TIME_KEYS if key in record), None)
    if microseconds := str(record.get(_JOURNAL_TIME, "")):
        time = f"{microseconds[:-6]}.{microseconds[-6:]}"
    stamp = "" if time is None else f"[{time:.6f}] " if isinstance(time, float) else f"[{time}] "
    return "\n".join(stamp + line for line in message.rstrip("\r\n").split("\n"))


class _JsonRecords(Decoding):
    def decoded(self, text: str) -> str:
        message = _collected(text)
        return text if message is None else message.encode(errors="replace").decode()


class _Escapes(Trim):
    """Markdown and Jira put a backslash before each character that would be markup."""

    evident = True

    def trimmed(self, text: str) -> str:
        return _ESCAPED.sub(r"\1", text) if "\\" in text else text


class _ShownEnds(Trim):
    """`cat -A`, `less` and `vi` show the end of a line, and a tab."""

    evident = True

    def trimmed(self, text: str) -> str:
        return text.removesuffix("$").removesuffix("^M").replace("^I", "\t")


def markups(lines: Sequence[str]) -> Iterator[Step]:
    """The encodings that these lines may be in."""
    text = "\n".join(lines)
    is_broken = any(len(line) >= _MAIL_WIDTH - 2 and line.endswith("=") for line in lines)
    if _SIGN_OF_QUOTING.search(text) or (is_broken and not _BARE_EQUALS.search(text)):
        yield _QuotedPrintable()
    if _SIGN_OF_HTML.search(text):
        yield _Html("&lt;" in text)
    if "{\\rtf" in text or "\\par\n" in text:
        yield _RichText()
    elif _ESCAPED.search(text):
        yield _Escapes()
    if 2 * sum(line.endswith(("$", "^M")) for line in lines) > len(lines):
        yield _ShownEnds()
    if "\\\n" in text:
        yield _Continued()
    if any(line.count("\\n") >= _FEWEST_LINES for line in lines):
        yield _OneString()
    if '{"' in text and 2 * sum(_collected(line) is not None for line in lines) > len(lines):
        yield _JsonRecords()
