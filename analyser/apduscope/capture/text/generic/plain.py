"""Plain hex as people type or paste it, and the logs of home-made tools."""

import re
from collections.abc import Sequence

from apduscope.capture.text.clock import without_stamp
from apduscope.capture.text.formats import HIGHEST_SCORES
from apduscope.capture.text.generic.direction import REFUSALS, Talk
from apduscope.capture.text.generic.fields import as_marked
from apduscope.capture.text.generic.marks import Mark, read_mark
from apduscope.capture.text.generic.message import PlainLine
from apduscope.capture.text.generic.notation import Notation
from apduscope.capture.text.generic.plain_line import parse_line
from apduscope.capture.text.generic.shapes import LENGTH_SLIP
from apduscope.capture.text.passed_over import HEADER
from apduscope.capture.text.patterns import lazy
from apduscope.capture.text.tools.pcsc_client import PcscClient
from apduscope.events import Exchange, Gap, TraceInfo
from apduscope.settings import Settings
from apduscope.transport.apdu import KNOWN_INSTRUCTIONS
from apduscope.transport.pcsc_errors import pcsc_error

# Most lines have this form, which needs no closer look.
_USUAL = lazy(r"([<>]?) ?((?:[0-9A-Fa-f]{2} ?)++)")
_USUAL_MARKS: dict[str, Mark] = {">": "out", "<": "in", "": "none"}
_SENTENCE = lazy(r"\W{0,4}(?:[^\W\d_]{1,20}[,.;:']{0,2} ){6}")
_COMMENT = lazy(r"\s*+(?:#|//|;|$)")
_INSTRUCTION = "|".join(f"{each:02x}" for each in sorted(KNOWN_INSTRUCTIONS))
_BETWEEN = r"[h ,;._$|\t-]{1,4}+(?:0x)?"
# A long text without this is not worth reading: a header in hex, in Python's or in decimal notation, or in fields,
# or four bytes and soon a status word.
_SIGN_OF_COMMAND = lazy(
    rf"(?<![0-9a-f])(?:[048ac][0-9a-f](?:{_INSTRUCTION}) ?[0-9a-f]{{2}} ?[0-9a-f]{{2}} ?[0-9a-f]"
    rf"|[048ac][0-9a-f]:(?:{_INSTRUCTION}):[0-9a-f]{{2}}:[0-9a-f]{{2}}"
    rf"|[048ac][0-9a-f]?{_BETWEEN}(?:{_INSTRUCTION}){_BETWEEN}[0-9a-f]{{1,2}}{_BETWEEN}[0-9a-f])"
    r"|\\x[08a]|\[-?\d{1,3}, ?-?\d{2,3},|\bins\b"
    r"|(?<![\w.])[048ac][0-9a-f]{7}\b(?s:.{1,60}?)(?<![\w:.])(?:90 ?00|[69][1-9a-f] ?[0-9a-f]{2})\b"
)
# Words such as "Unknown error" may be any program's, so the line must name PC/SC or give one of its numbers.
_OF_PCSC = lazy(r"scard|pc/?sc|0x(?:f{8})?801000|-214643", re.IGNORECASE)
_FEW_LINES = 100
# A long line without this is another program's message.
_SIGN_OF_BYTES = lazy(
    r"[0-9a-f](?:[0-9a-f]{8}|[0-9a-f]{3} [0-9a-f]{4} [0-9a-f]|h? +\$?[0-9a-f]{2}(?![\d:])"
    r"|[,;] ?-?[0-9a-f]|([:._-])\w\w\1\w\w\1|.?$)"
    r"|[69](?<!\w\w)[0-9a-f][:._-]?[0-9a-f]{2}|0x\w\w\b|x[69]\w{3}\b|b['\"]|atr|reset|power|sw[12]|ins\b"
)
_SHORT_LINE = 60
# So many exchanges are a trace, whatever stands around them.
_CONVINCING = 3
_WITH_DATA = (0, 0x61, 0x62, 0x63, 0x90, 0x91)
_STRAYS_PER_EXCHANGE = 4


class TalkReader(PcscClient):
    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        super().__init__(info, settings)
        self._talks: dict[str, Talk] = {}

    def add(self, card: str, number: int, line: PlainLine) -> None:
        talk = self._talks.get(card) or self.for_card(self._talks, card, lambda: Talk(self.pairer(card), self.emit))
        talk.add(number, line)

    def idle(self) -> None:
        for talk in self._talks.values():
            talk.idle()

    def flush(self) -> None:
        for talk in self._talks.values():
            talk.flush()


class _Plain(TalkReader):
    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        super().__init__(info, settings)
        self._card = "card"
        self._names: dict[str, str] = {}
        self._notation = Notation()
        #: The last line with bytes. The one after it may hold a row of any shape.
        self._latest = 0

    def line(self, number: int, text: str) -> None:
        if usual := _USUAL.fullmatch(text):
            self._latest = number
            self.add(self._card, number, PlainLine(None, _USUAL_MARKS[usual[1]], bytes.fromhex(usual[2])))
        elif _OF_PCSC.search(text) and not _COMMENT.match(text) and (error := pcsc_error(text.partition("#")[0])):
            self.flush()
            self.call_failed(self.pairer(self._card), error, number, text, sends="transmit" in text.lower())
        elif len(text) > _SHORT_LINE and number > self._latest + 1 and not _SIGN_OF_BYTES.search(text.lower()):
            return
        elif line := parse_line(as_marked(self._notation.as_hex(text)), self.clock):
            self._latest = number
            if line.card:
                # What came before the first number, such as an ATR, is that card's.
                is_first = self._talks and not self._names
                self._card = self._names.setdefault(line.card, "card" if is_first else f"card-{line.card}")
            self.add(self._card, number, line)


read = _Plain.read


def _makes_sense(exchange: Exchange) -> bool:
    """Rows of other bytes start like a command now and then, but their lengths do not fit."""
    if exchange.wrong_lc is None:
        # An Lc that fits is proof enough. A faulty reader may put any bytes before the status word.
        if exchange.data and exchange.ins in KNOWN_INSTRUCTIONS:
            return True
        if exchange.le and exchange.le % 256:
            return len(exchange.response) <= exchange.le + LENGTH_SLIP
        # Tools join the parts of a long answer, which then ends in success.
        return len(exchange.response) <= (exchange.le or 0) or (exchange.sw or 0) >> 8 in _WITH_DATA
    excess = len(exchange.data) - exchange.wrong_lc
    if abs(excess) <= LENGTH_SLIP:
        return True
    # A log may cut a long command short, and a card refuses one that is too long.
    has_bare_status = exchange.sw is not None and not exchange.response
    return has_bare_status and (excess < 0 or (exchange.sw or 0) >> 8 in REFUSALS)


def _is_marked(exchange: Exchange, lines: Sequence[str]) -> bool:
    """Somebody has marked it as a command with its answer, so a length that does not fit is the fault to be found."""
    first, last = (read_mark(without_stamp(lines[exchange.frames[at] - 1]))[0] for at in (0, -1))
    if exchange.sw is not None and first != last and "none" not in (first, last):
        return True
    return first != "none" and HEADER.match(f"{exchange.header.hex()}00") is not None


def score(lines: Sequence[str]) -> int:
    """An example in an article is no trace, and commands without answers are one only if little else is there."""
    if len(lines) > _FEW_LINES and not _SIGN_OF_COMMAND.search("\n".join(lines).lower()):
        return 0
    events = list(read(enumerate(lines, 1), TraceInfo(""), Settings()))
    exchanges = [each for each in events if isinstance(each, Exchange)]
    sensible = [each for each in exchanges if _makes_sense(each) or _is_marked(each, lines)]
    strays = sum(1 for each in events if isinstance(each, Gap) and each.subject == "unreadable line")
    if 2 * len(sensible) < len(exchanges) or strays > _STRAYS_PER_EXCHANGE * len(sensible):
        return 0
    # In a dump of other bytes, most rows belong to no exchange.
    rows = sum(1 for line in lines if _USUAL.fullmatch(line))
    explained = sum(len(each.frames) if each.sw == 0x9000 or not each.response else 2 for each in sensible)
    if len(sensible) < _CONVINCING and rows > _STRAYS_PER_EXCHANGE * explained:
        return 0
    answered = [each for each in exchanges if each.sw is not None or each.error]
    known = sum(each.ins in KNOWN_INSTRUCTIONS for each in answered)
    others = [line for line in lines if not _COMMENT.match(line)]
    is_no_example = known >= _CONVINCING or sum(1 for line in others if _SENTENCE.match(line)) <= 8 * known
    # Numbers in another log look like a command now and then, but seldom have an answer.
    if known and is_no_example and (len(lines) <= _FEW_LINES or 8 * len(answered) >= len(exchanges)):
        return HIGHEST_SCORES["hex"]
    commands = [each for each in exchanges if each.sw is not None or each.ins in KNOWN_INSTRUCTIONS]
    return 1 if 2 * sum(len(each.frames) for each in commands) >= max(len(others), 1) else 0
