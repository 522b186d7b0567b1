"""Identities that turn up where no layout expects one: in a label, an AID, an ATR, a host name."""

import re
from collections.abc import Callable, Iterator

from apduscope.redact.codings import swap_halves
from apduscope.redact.stand_ins import StandIns

# Shorter ones, and digits with little variety, occur in other data by chance.
_FEWEST_DIGITS, _FEWEST_LETTERS, _FEWEST_DIFFERENT = 9, 6, 4
_MOST_NUMBERS, _MOST_IDENTITIES = 256, 512
_TELLING = re.compile(rf"[0-9]{{{_FEWEST_DIGITS},64}}|(?<![^:])[\w.-]{{{_FEWEST_LETTERS},64}}(?=@)", re.ASCII)

# A list of record numbers reads like this.
_COUNTING = "0123456789"
_STORED_IMSI, _STORED_ICCID = re.compile(r"80[19](\d{14,15})f*"), re.compile(r"(89\d{16,18})f*")
_STORED_ADDRESS = re.compile(rb"\x80.((?:sip:|tel:)[ -~]+|[ -~]+@[ -~]+)\xff*", re.DOTALL)
_LONGEST_STORED = 255


class _Table:
    """Replaces text by other text of its length."""

    def __init__(self) -> None:
        self.pairs: dict[str, str] = {}
        self._pattern: re.Pattern[str] | None = None

    def add(self, original: str, stand_in: str) -> None:
        self.pairs[original], self._pattern = stand_in, None

    def spans(self, text: str) -> Iterator[tuple[int, str]]:
        if self.pairs:
            self._pattern = self._pattern or re.compile("|".join(map(re.escape, sorted(self.pairs, key=len)[::-1])))
            yield from ((match.start(), self.pairs[match[0]]) for match in self._pattern.finditer(text))


class IdentityScanner:
    def __init__(self) -> None:
        self._known: set[str] = set()
        self._characters, self._halves = _Table(), _Table()
        #: Rises with each identity learnt.
        self.version = 0

    def learn(self, kind: str, original: str, stand_in: str) -> None:
        for match in _TELLING.finditer(original):
            old, new = match[0], stand_in[match.start() : match.end()]
            # A large phonebook must leave room for the subscriber's own identities.
            is_full = len(self._known) >= (_MOST_NUMBERS if kind == "number" else _MOST_IDENTITIES)
            is_common = old.isalpha() or old in _COUNTING
            if old in self._known or old == new or is_full or is_common:
                continue
            self._known.add(old)
            self.version += 1
            self._characters.add(old, new)
            self._characters.add("\0".join(old), "\0".join(new))
            if old.isdecimal() and len(set(old)) >= _FEWEST_DIFFERENT:
                self._halves.add(old, new)

    def learn_by_shape(self, stand_ins: StandIns, content: bytes) -> None:
        """Where a recording has lost a SELECT unnoticed, a file of identities passes for the one read before it."""
        if len(content) > _LONGEST_STORED:
            return
        for kind, shape in (("imsi", _STORED_IMSI), ("iccid", _STORED_ICCID)):
            if match := shape.fullmatch(swap_halves(content).hex()):
                self.learn(kind, match[1], stand_ins.of_digits(kind, match[1]))
        if address := _STORED_ADDRESS.fullmatch(content):
            self.learn("impu", address[1].decode(), stand_ins.of_address(address[1].decode()))

    def replaced(self, data: bytes) -> bytes:
        """The bytes with every known identity replaced: in ASCII, in UCS2, and in BCD of either order."""
        if len(data) * 2 < _FEWEST_DIGITS:
            return data
        result = data
        if spans := list(self._characters.spans(data.decode("latin-1"))):
            result = _patched(data.decode("latin-1"), spans).encode("latin-1")
        orders: tuple[Callable[[bytes], bytes], ...] = (swap_halves, bytes)
        for order in orders:
            if spans := list(self._halves.spans(order(data).hex())):
                result = order(bytes.fromhex(_patched(order(result).hex(), spans)))
        return result


def _patched(text: str, spans: list[tuple[int, str]]) -> str:
    characters = list(text)
    for start, new in spans:
        characters[start : start + len(new)] = new
    return "".join(characters)
