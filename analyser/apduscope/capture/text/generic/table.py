"""CSV and TSV: a row for each message, or for each exchange."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from apduscope import limits
from apduscope.capture.text.formats import HIGHEST_SCORES
from apduscope.capture.text.generic.columns import HEADER_ROLES, Layout, cells, check_roles, layout_of
from apduscope.capture.text.generic.marks import Mark, read_mark
from apduscope.capture.text.generic.message import PlainLine
from apduscope.capture.text.generic.plain import TalkReader
from apduscope.capture.text.hexbytes import looks_like_hex, mostly_hex, parse_hex, parse_masked, why_not_hex
from apduscope.capture.text.patterns import lazy
from apduscope.capture.text.reading import CERTAIN
from apduscope.errors import InputError
from apduscope.events import Event, Exchange, Gap, TraceInfo
from apduscope.plugin import Line
from apduscope.settings import Settings
from apduscope.transport.apdu import KNOWN_INSTRUCTIONS
from apduscope.wording import listed

_SENDERS: dict[str, Mark] = {
    **dict.fromkeys(("me", "ue", "modem", "terminal", "reader", "host", "phone", "ifd", "to card"), "command"),
    **dict.fromkeys(("card", "sim", "usim", "uicc", "icc", "from card"), "answer"),
}
# What a spreadsheet makes of hex that it takes for a number.
_MANGLED = lazy(r"\d(?:[.,]\d{1,20})?E\+\d{1,3}|\d{1,20}\.0{1,9}", re.IGNORECASE)
# A status word of digits alone survives a number format. One with an exponent does not: 62E2 becomes 6.20E+03.
_FORMATTED_STATUS = lazy(r"([69])[,. ']?(\d{3})(?:[.,]0{1,9})?")
# A spreadsheet's error, such as #N/A, is no comment.
_COMMENT = lazy(r"#(?!N/A|#|[A-Z/0]{3,7}[!?])")
_NOTHING = ("", "-", "n/a", "na", "none", "null", "nan")


class _Table(TalkReader):
    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        super().__init__(info, settings)
        check_roles(settings.columns)
        self._layout: Layout | None = None
        self._heading = ""
        #: A row whose quoted cell goes on in the next line.
        self._open: tuple[int, str] | None = None
        named = f"the columns {listed(settings.columns.values())}" if settings.columns else "a column of APDUs"
        info.contents = f"no table with {named}: name its columns with --column ROLE=NAME"

    def line(self, number: int, text: str) -> None:
        if self._layout is None:
            self._layout, self._heading = layout_of(text, self.settings.columns), text
            if self._layout is None or self._layout.has_heading:
                return
        elif text == self._heading and self._layout.has_heading:
            return
        if self._open and text.count(self._layout.delimiter) >= self._heading.count(self._layout.delimiter) > 0:
            # This is a whole row, so the quotation mark was a stray one.
            self._close_open_row()
        elif self._open:
            (number, start), self._open = self._open, None
            text = f"{start} {text}"
        opens = text.count('"') % 2 and (text.startswith('"') or f'{self._layout.delimiter}"' in text)
        if opens and len(text) < limits.APDU_SIZE:
            self._open = number, text
        elif not _COMMENT.match(text):
            self._row(self._layout, number, text)

    def _row(self, layout: Layout, number: int, text: str) -> None:
        found = cells(text, layout.delimiter)
        row = {role: found[at] for role, at in layout.columns.items() if at < len(found)}
        row = {role: cell for role, cell in row.items() if cell.lower() not in _NOTHING}
        stamp = f"{row.get('date', '')} {row.get('time', '')}".strip()
        time, card = self.clock.cell(stamp, layout.unit) if "time" in row else None, row.get("card", "card")[:200]
        direction = row.get("direction", "")
        mark = _SENDERS.get(direction.lower()) or read_mark(direction)[0]
        if direction.lower() == "gap":
            self.flush()
            reason = f"line {number} marks a gap in the recording"
            self.pairer(card).lose(Gap(card, [number], time, "lost frame", reason))
        elif mark in ("reset", "power_off"):
            atr = (parse_hex(row.get(role, "")) for role in ("data", "response", "command"))
            self.add(card, number, PlainLine(time, mark, next(filter(None, atr), b"")))
        else:
            for line in _messages(row, time, "either" if mark == "none" else mark):
                self.add(card, number, line)

    def _close_open_row(self) -> None:
        if self._open and self._layout:
            (number, text), self._open = self._open, None
            before, _, after = text.rpartition('"')
            self._row(self._layout, number, before + after)

    def finish(self) -> None:
        self._close_open_row()
        super().finish()


def _messages(row: dict[str, str], time: float | None, mark: Mark) -> Iterator[PlainLine]:
    status = " ".join(row[role].zfill(2) for role in ("sw1", "sw2") if role in row) or row.get("status", "")
    if formatted := _FORMATTED_STATUS.fullmatch(status):
        status = formatted[1] + formatted[2]
    if not (parse_hex(status) or mostly_hex(status) or _MANGLED.fullmatch(status)):
        # A column of that name may hold words.
        status = ""
    command, data, response = row.get("command", ""), row.get("data", ""), row.get("response", "")
    if all(role in row for role in HEADER_ROLES):
        command, data = _assembled(row), ""
    elif command and (named := read_mark(command)[0]) in ("reset", "power_off"):
        yield PlainLine(time, named, parse_hex(response or data) or b"")
        return
    elif not _is_bytes(command):
        # That column holds the command's name.
        command = ""
    if not command and mark in ("either", "command", "out") and (response or status):
        command, data = data, ""
    if command:
        yield _message(time, "command", command)
    elif data:
        if _is_bytes(data) or mark != "either":
            yield _message(time, mark, data, status)
        return
    if response or status:
        yield _message(time, "answer", response or data, status)


def _is_bytes(cell: str) -> bool:
    return bool(parse_hex(cell) or looks_like_hex(cell) or parse_masked(cell) or _MANGLED.fullmatch(cell))


def _assembled(row: dict[str, str]) -> str:
    data = row.get("data", "")
    masked = parse_masked(data)
    size = len(parse_hex(data) or (masked.data if masked else b""))
    length = row.get("p3") or ("" if not size else f"{size:02x}" if size < 256 else f"00{size:04x}")
    fields = [*(row[role] for role in HEADER_ROLES), length, data, row.get("le", "")]
    return " ".join(field.zfill(2) for field in fields if field)


def _message(time: float | None, mark: Mark, text: str, status: str = "") -> PlainLine:
    if _MANGLED.fullmatch(text) or _MANGLED.fullmatch(status):
        return PlainLine(
            time, mark, b"", problem="a spreadsheet has converted it to a number; import the column as text"
        )
    data, word = parse_hex(text), parse_hex(status)
    if word is None:
        return PlainLine(time, mark, b"", problem=why_not_hex(status))
    if data is not None:
        # The status may have a column of its own and still end the answer.
        repeated = len(data) >= 2 and data.endswith(word) and (len(data) == 2 or word == b"\x90\x00")
        if data := data if repeated else data + word:
            return PlainLine(time, mark, data)
    masked = parse_masked(f"{text} {status}")
    if masked and (masked.hides_only(5, None) or masked.hides_only(0, -2)):
        return PlainLine(time, mark, masked.data, withheld=True)
    return PlainLine(time, mark, b"", problem=why_not_hex(text))


read = _Table.read


def _holds_commands(lines: Sequence[str], settings: Settings) -> bool:
    try:
        events = read(enumerate(lines, 1), TraceInfo(""), settings)
        return any(isinstance(each, Exchange) and each.ins in KNOWN_INSTRUCTIONS for each in events)
    except InputError:
        return False


def score(lines: Sequence[str]) -> int:
    return HIGHEST_SCORES["csv"] if _holds_commands(lines, Settings()) else 0


class Named:
    """The dialect, with columns that the user named."""

    def __init__(self, columns: Mapping[str, str]) -> None:
        check_roles(columns)
        self._settings = Settings(columns=columns)

    def score(self, lines: Sequence[str]) -> int:
        return CERTAIN if _holds_commands(lines, self._settings) else 0

    def read(self, lines: Iterable[Line], info: TraceInfo, settings: Settings) -> Iterator[Event]:
        return read(lines, info, settings)
