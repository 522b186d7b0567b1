"""Turns a filter's tree into a test of a row, and finds the mistakes that the grammar cannot."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from lark import Token, Tree

from apduscope.decode.fields import FIELDS
from apduscope.filter import values
from apduscope.filter.catalogue import declared_fields, families, nearest
from apduscope.filter.hints import Wish
from apduscope.filter.keys import KEYS, SYNONYMS, Key, Row, Type
from apduscope.filter.patterns import searcher
from apduscope.filter.syntax import FilterError, parse
from apduscope.filter.values import Literal, Value
from apduscope.registry import Registry
from apduscope.wording import listed

Test = Callable[[Row], bool]
Check = Callable[[Value], bool]

_SPELLED = {"eq": "==", "ne": "!=", "lt": "<", "le": "<=", "gt": ">", "ge": ">=", "~": "matches"}
_ORDERS = {"<": (-1,), "<=": (-1, 0), ">": (1,), ">=": (0, 1)}
_SLICE = re.compile(r"(-?[0-9]{1,6})?(?:([:-])([0-9]{1,6})?)?")
_FUNCTIONS = ("len", "count", "lower", "upper")


class _Operand(NamedTuple):
    name: str
    read: Callable[[Row], Iterable[Value]]
    #: None for a decoded field, whose type shows only in its values.
    type: Type | None = None
    digits: int = 0
    choices: tuple[str, ...] = ()

    def mapped(self, change: Callable[[Value], Value | None], kind: Type | None, digits: int = 0) -> _Operand:
        read = self.read
        return _Operand(self.name, lambda row: [new for new in map(change, read(row)) if new is not None], kind, digits)


def _suggestion(wrong: str, names: Iterable[str], otherwise: str) -> str:
    near = SYNONYMS.get(wrong.lower()) or nearest(wrong, names)
    return f"did you mean {near}?" if near else otherwise


def _length(value: Value) -> Value | None:
    if value.hex is not None:
        return Value(len(value.hex) // 2)
    return None if value.text is None else Value(len(value.text))


def _cut(token: Token) -> Callable[[Value], Value | None]:
    """[i] is one byte, [i:n] n from i, [i-j] from i to j, [:n] the first n, [i:] the rest. i may count from the end."""
    match = _SLICE.fullmatch(token)
    if not match or (match[2] == "-" and not (match[1] and match[3])):
        raise FilterError.at(token, "a slice is [start], [start:length] or [first-last]")
    first, mark, last = int(match[1] or 0), match[2], match[3]

    def cut(value: Value) -> Value | None:
        whole, unit = (value.text, 1) if value.hex is None else (value.hex, 2)
        size = len(whole or "") // unit
        start = first + size if first < 0 else first
        end = start + 1 if not mark else size if not last else int(last) + (start if mark == ":" else 1)
        if whole is None or not 0 <= start < end <= size:
            return None
        return Value(text=whole[start:end]) if unit == 1 else Value(hex=whole[2 * start : 2 * end])

    return cut


def _as_integer(value: Value) -> int | None:
    if value.hex and len(value.hex) <= 16 and "*" not in value.hex:
        return int(value.hex, 16)
    return value.number if isinstance(value.number, int) else None


def _literal(token: Token, operand: _Operand) -> Literal:
    quoted = token.type == "STRING"
    literal = values.literal_of(str(token), quoted)
    text, name = literal.text, operand.name
    if operand.type == "hex":
        # No status word has four decimal digits, so `sw == 9000` can only be hex.
        in_hex = quoted or literal.number is None or len(text) == operand.digits == 4
        digits = text.lower().removeprefix("0x").replace(" ", "").replace(":", "")
        number = int(digits, 16) if in_hex and re.fullmatch("[0-9a-f]+", digits) else literal.number
        if not isinstance(number, int) or not 0 <= number < 16**operand.digits:
            raise FilterError.at(token, f"{name} takes a number from 0 to 0x{'f' * operand.digits}")
        return literal._replace(number=number)
    if operand.type == "number" and literal.number is None:
        raise FilterError.at(token, f"{name} takes a number here")
    if operand.type == "flag" and literal.number not in (0, 1):
        raise FilterError.at(token, f"{name} is true or false")
    if operand.type == "bytes" and not literal.hexes:
        raise FilterError.at(token, f"{name} takes whole bytes, such as 6f07, or text in quotes")
    if operand.choices and text not in operand.choices:
        raise FilterError.at(token, f"{name} is {listed(operand.choices, 'or')}")
    return literal


def _ordered(relation: str, token: Token, operand: _Operand) -> Check:
    if operand.choices:
        raise FilterError.at(token, f"the values of {operand.name} have no order: list them, as in {{a, b}}")
    literal, wanted = _literal(token, operand), _ORDERS[relation]
    return lambda value: values.order(value, literal) in wanted


def _check(relation: str, token: Token, operand: _Operand) -> Check:
    if relation in _ORDERS:
        return _ordered(relation, token, operand)
    if relation not in ("contains", "matches"):
        literal = _literal(token, operand)
        return lambda value: values.equals(value, literal)
    if operand.type in ("number", "flag"):
        raise FilterError.at(token, f"{operand.name} is a {operand.type}, and '{relation}' searches text and bytes")
    if relation == "matches":
        search = searcher(token)
        return lambda value: values.matches(value, search)
    part = _literal(token, operand._replace(type="bytes" if operand.type == "bytes" else None, choices=()))
    if operand.type == "hex":
        part = part._replace(text=part.text.lower().removeprefix("0x"))
    return lambda value: values.contains(value, part)


def _relation(comparison: Any) -> str:
    written: str = comparison.children[1].children[0].lower()
    return _SPELLED.get(written, written)


def _member(node: Any, operand: _Operand) -> Check:
    if isinstance(node, Token):
        return _check("==", node, operand)
    low, high = _ordered(">=", node.children[0], operand), _ordered("<=", node.children[1], operand)
    return lambda value: low(value) and high(value)


def _quantified(operand: _Operand, check: Check, every: bool, negated: bool) -> Test:
    """No relation holds for a field that the row lacks."""
    read = operand.read

    def test(row: Row) -> bool:
        results = [check(value) != negated for value in read(row)]
        return bool(results) and (all(results) if every else any(results))

    return test


class Filter:
    """Raises `FilterError` for a mistake, as `passes` does for a pattern that takes too long. "" passes every row."""

    def __init__(self, text: str, registry: Registry) -> None:
        self._registry = registry
        #: It asks about findings, so rows must come with theirs.
        self.needs_findings = False
        try:
            self._tree = parse(text) if text.strip() else None
            self.passes: Test = self._test(self._tree) if self._tree else lambda _: True
        except RecursionError:
            raise FilterError("the filter is nested too deeply", 0, len(text)) from None

    def select(self, rows: Iterable[Row], tell: Callable[[str], None]) -> Iterator[Row]:
        """The rows that pass. If none does, `tell` is given a hint for each value that the trace lacks."""
        wishes = list(self._wishes(self._tree)) if self._tree else []
        for row in rows:
            if self.passes(row):
                wishes = []
                yield row
            for wish in wishes:
                wish.see(row)
        for hint in dict.fromkeys(filter(None, map(Wish.hint, wishes))):
            tell(hint)

    def _wishes(self, node: Any) -> Iterator[Wish]:
        if node.data in ("either", "both", "one_of"):
            for child in node.children:
                yield from self._wishes(child)
        elif node.data not in ("negation", "presence", "outside") and node.children[0].data == "name":
            operand, relation = self._operand(node.children[0]), "=="
            if node.data == "comparison":
                relation, members = _relation(node), node.children[2:]
            else:
                members = node.children[1].children
            for token in members if relation in ("==", "contains") else ():
                if isinstance(token, Token):
                    plain = operand if relation == "==" else operand._replace(type=None, choices=())
                    words, check = (operand.name, relation, str(token)), _check(relation, token, operand)
                    yield Wish(words, operand.read, check, _literal(token, plain), operand.digits)

    def _test(self, node: Any) -> Test:
        if node.data in ("either", "both", "one_of", "negation"):
            tests = [self._test(child) for child in node.children]
            if node.data == "negation":
                return lambda row: not tests[0](row)
            join: Callable[[Iterable[bool]], int] = {"either": any, "both": all}.get(node.data, lambda x: sum(x) % 2)
            return lambda row: bool(join(test(row) for test in tests))
        if node.data == "presence":
            return self._presence(node.children[0])
        operand = self._operand(node.children[0])
        if node.data == "comparison":
            relation = _relation(node)
            check = _check(relation, node.children[2], operand)
            return _quantified(operand, check, every=relation in ("!=", "==="), negated=relation[0] == "!")
        checks, outside = [_member(child, operand) for child in node.children[1].children], node.data == "outside"
        return _quantified(operand, lambda value: any(check(value) for check in checks), outside, outside)

    def _presence(self, node: Tree[Any]) -> Test:
        name = str(node.children[0])
        if node.data == "name" and name not in KEYS and name in families(declared_fields(self._registry)):
            return lambda row: any(f"{each.spec.name}.".startswith(f"{name}.") for each in row.decoded.fields())
        operand = self._operand(node)
        if operand.type == "flag" or (node.data in ("masked", "call") and operand.type in ("number", "hex")):
            return _quantified(operand, lambda value: bool(value.number), False, False)
        return _quantified(operand, lambda value: operand.type != "bytes" or bool(value.hex), False, False)

    def _operand(self, node: Any) -> _Operand:
        if node.data == "name":
            return self._named(node.children[0])
        if node.data == "call":
            return self._call(node.children[0], self._operand(node.children[1]))
        inner, token = self._operand(node.children[0]), node.children[1]
        if node.data == "slice":
            if inner.type == "number":
                raise FilterError.at(token, f"{inner.name} is a number, and only bytes and text have slices")
            if inner.type == "hex":
                inner = inner.mapped(lambda value: Value(hex=value.names[0]), "bytes")
            return inner.mapped(_cut(token), inner.type)
        mask = values.number_in(token)
        if not isinstance(mask, int) or mask < 0:
            raise FilterError.at(token, "a mask is a whole number, such as 0xf0")
        digits = inner.digits

        def masked(value: Value) -> Value | None:
            number = _as_integer(value)
            return None if number is None else Value(number & mask, names=(f"{number & mask:0{digits}x}",))

        return inner.mapped(masked, "hex" if digits else "number", digits)

    def _call(self, token: Token, inner: _Operand) -> _Operand:
        if token not in _FUNCTIONS:
            raise FilterError.at(token, f"no function is called '{token}': there are {listed(_FUNCTIONS)}")
        if token == "count":
            return _Operand(inner.name, lambda row: [Value(len(list(inner.read(row))))], "number")
        if token == "len":
            return inner.mapped(_length, "number")
        change = str.lower if token == "lower" else str.upper
        return inner.mapped(lambda value: Value(names=tuple(map(change, value.texts()))), "text")

    def _named(self, token: Token) -> _Operand:
        name = str(token)
        key: Key | None = KEYS.get(name)
        if key:
            self.needs_findings |= name.partition(".")[0] == "finding"
            return _Operand(name, key.read, key.type, key.digits, key.choices)
        if name in FIELDS or name in (known := declared_fields(self._registry)):
            return _Operand(name, lambda row: row.values(name))
        if name in families(known):
            example = next(each for each in known if each.startswith(f"{name}."))
            raise FilterError.at(token, f"{name} is a family of fields: compare one of them, such as {example}")
        advice = _suggestion(name, [*KEYS, *known], "`apduscope fields` lists them")
        raise FilterError.at(token, f"no field is called '{name}': {advice}")
