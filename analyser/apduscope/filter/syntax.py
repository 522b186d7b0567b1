"""The grammar, and errors that point at their place."""

from functools import cache

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken

from apduscope.errors import UsageError
from apduscope.wording import printable

_GRAMMAR = r"""
?start: either
?either: one_of (("||" | "or"i) one_of)*
?one_of: both (("^^" | "xor"i) both)*
?both: term (("&&" | "and"i) term)*
?term: ("!" | "not"i) term -> negation
     | "(" either ")"
     | operand -> presence
     | operand relation literal -> comparison
     | operand "in"i members -> inside
     | operand "not"i "in"i members -> outside

?operand: plain | plain "&" WORD -> masked
?plain: WORD -> name
      | WORD "(" plain ")" -> call
      | plain "[" WORD "]" -> slice
!relation: "==" | "!=" | "===" | "!==" | "<" | "<=" | ">" | ">=" | "~"
         | "eq"i | "ne"i | "lt"i | "le"i | "gt"i | "ge"i | "contains"i | "matches"i
members: "{" member (","? member)* "}"
?member: literal | literal ".." literal -> span
?literal: WORD | STRING

STRING.2: /r?"(?:[^"\\]|\\.)*"|r?'(?:[^'\\]|\\.)*'/s
WORD: /(?:[A-Za-z0-9_:+@\/#*-]|\.(?!\.))+/
%ignore /[ \t\r\n]+/
"""
# A filter that only just compiles would leave no stack for decoding the row that it tests.
_DEEPEST = 100
_STRAYS = {
    "=": "write == to compare",
    "|": "write || or 'or'",
    '"': "this text has no closing quote",
    "'": "this text has no closing quote",
}


class FilterError(UsageError):
    """A mistake in a filter, at its characters `start` up to `end`."""

    def __init__(self, message: str, start: int, end: int) -> None:
        super().__init__(message)
        self.start = start
        self.end = end

    @classmethod
    def at(cls, token: Token, message: str) -> "FilterError":
        return cls(message, token.start_pos or 0, token.end_pos or 0)

    def pointer(self, text: str) -> str:
        """The filter, and under it carets at the mistake."""
        indent, width = len(printable(text[: self.start])), len(printable(text[self.start : self.end]))
        return f"    {printable(text)}\n    {' ' * indent}{'^' * max(width, 1)}"


@cache
def _parser() -> Lark:
    # The basic lexer takes whole words, so that "android" is never "and" and "roid".
    return Lark(_GRAMMAR, parser="lalr", lexer="basic")


def _wanted(acceptable: set[str]) -> str:
    if "STRING" in acceptable:
        return "a value"
    if "BANG" in acceptable:
        return "a field name"
    if "CONTAINS" in acceptable:
        return "an operator"
    closers = {"RPAR": "')'", "RSQB": "']'", "LBRACE": "'{'", "IN": "'in'", "WORD": "a name or a number"}
    return next((words for name, words in closers.items() if name in acceptable), "'and' or 'or'")


def parse(text: str) -> Tree[Token]:
    tree = _tree(text)
    level = [tree]
    for _ in range(_DEEPEST):
        level = [child for node in level for child in node.children if isinstance(child, Tree)]
    if level:
        raise FilterError("the filter is nested too deeply", 0, len(text))
    return tree


def _tree(text: str) -> Tree[Token]:
    try:
        return _parser().parse(text)
    except UnexpectedCharacters as error:
        at = error.pos_in_stream or 0
        raise FilterError(_STRAYS.get(text[at], f"'{text[at]}' belongs inside quotes"), at, at + 1) from None
    except UnexpectedToken as error:
        acceptable = set(error.accepts or error.expected)
        if error.token.type != "$END":
            raise FilterError.at(error.token, f"expected {_wanted(acceptable)}, not '{error.token}'") from None
        wanted = "'}'" if "RBRACE" in acceptable else "')'" if "RPAR" in acceptable else _wanted(acceptable)
        raise FilterError(f"the filter ends where {wanted} must follow", len(text), len(text)) from None
