"""How the subscriber's identity is concealed for 5G: by the card, or by the terminal (TS 31.102 4.4.11.8, 7.5)."""

from typing import NamedTuple

from apduscope.sdk import Exchange, capitalised
from apduscope.sdk.card import FILE_NOT_FOUND, GET_IDENTITY, READ_BINARY, SELECT, Image, simple_objects, value_at
from apduscope.sdk.rules import EventOutcome, ExchangeKey
from apduscope_uicc.rules.traffic import was_refused
from apduscope_uicc.story.challenges import answer_to
from apduscope_usim.network.files import DF_5GS, NetworkFiles, name_of

PARAMETERS = "EF.SUCI_Calc_Info"
PRIVACY, BY_CARD = 124, 125
NULL_SCHEME = 0
_SUCI, _SCHEMES, _KEYS, _KEY = 0xA1, 0xA0, 0xA1, 0x81
_FROM_IMSI, _SCHEME_AT = 0x01, 6
_SCHEME_NAMES = {0: "the null scheme", 1: "profile A", 2: "profile B"}
# Profile B's point may be compressed or not (TS 33.501 C.3.4).
_KEY_SIZES = {1: (32,), 2: (33, 65)}


def scheme_name(scheme: int) -> str:
    return _SCHEME_NAMES.get(scheme, f"scheme {scheme}")


class Concealment(NamedTuple):
    exchange: Exchange
    #: "card" or "terminal".
    by: str
    #: The one that the card used, or the first that it offers to the terminal.
    scheme: int | None
    #: Why it cannot work, as a clause.
    problem: str | None = None


def _has_both_lists(content: bytes) -> bool:
    """A terminal may stop reading where the padding begins."""
    position = 0
    for tag in (_SCHEMES, _KEYS):
        if position + 1 >= len(content) or content[position] != tag:
            return content[position : position + 1] == b"\xff"
        position = value_at(content, position + 1)[1]
    return position <= len(content)


def _read_parameters(content: bytes) -> tuple[int | None, str | None]:
    lists = dict(simple_objects(content))
    pairs = lists.get(_SCHEMES, b"")
    schemes = [(scheme & 0x0F, index) for scheme, index in zip(pairs[::2], pairs[1::2], strict=False) if scheme != 0xFF]
    keys = [value for tag, value in simple_objects(lists.get(_KEYS, b"")) if tag == _KEY]
    if not schemes:
        return None, f"{PARAMETERS} lists no protection scheme"
    problems = (_key_problem(scheme, index, keys) for scheme, index in schemes if scheme != NULL_SCHEME)
    return schemes[0][0], next(filter(None, problems), None)


def _key_problem(scheme: int, index: int, keys: list[bytes]) -> str | None:
    """The index is a place in the list of keys, counted from 1."""
    opening = f"{PARAMETERS} gives {scheme_name(scheme)}"
    if not 1 <= index <= len(keys):
        return f"{opening} the key at place {index}, but its list of keys has {len(keys) or 'none'}"
    sizes = _KEY_SIZES.get(scheme)
    if sizes and len(keys[index - 1]) not in sizes:
        return f"{opening} a key of {len(keys[index - 1])} bytes, not of {' or '.join(map(str, sizes))}"
    return None


def _scheme_of(answer: bytes) -> int | None:
    suci = value_at(answer, 1)[0] if len(answer) > 2 and answer[0] == _SUCI else b""
    return suci[_SCHEME_AT] & 0x0F if len(suci) > _SCHEME_AT and suci[0] == _FROM_IMSI else None


class Concealments(NetworkFiles):
    files = (PARAMETERS,)
    instructions = (READ_BINARY, SELECT, GET_IDENTITY)
    latest_one: Concealment | None = None

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        if outline.ins == GET_IDENTITY:
            return True
        if outline.sw == FILE_NOT_FOUND:
            return outline.file is not None and outline.file.name in (PARAMETERS, "DF.5GS")
        return outline.ins == READ_BINARY and super().watches(outline)

    def exchange(self, exchange: Exchange) -> None:
        if exchange.ins == GET_IDENTITY:
            if exchange.name == "GET IDENTITY":
                self._asked(exchange)
        elif exchange.sw != FILE_NOT_FOUND:
            super().exchange(exchange)
        elif (file := exchange.file) and (file.fid == DF_5GS or name_of(file)):
            adf = file.adf
            if adf and adf.has_service(PRIVACY) and adf.has_service(BY_CARD) is False:
                self._note(Concealment(exchange, "terminal", None, f"the card has no {file.name}"))

    def _asked(self, exchange: Exchange) -> None:
        if exchange.ok:
            self._note(Concealment(exchange, "card", _scheme_of(exchange.response)))
        elif was_refused(exchange) and (exchange.sw or 0) >> 8 != 0x61:
            self._note(Concealment(exchange, "card", None, f"the card refused GET IDENTITY with {answer_to(exchange)}"))

    def shown(self, name: str, exchange: Exchange, image: Image) -> None:
        adf = exchange.adf
        if adf and (adf.has_service(PRIVACY) is False or adf.has_service(BY_CARD)):
            return
        content = exchange.content or image.start
        is_new = not _has_both_lists(content[: exchange.offset])
        if is_new and (exchange.complete or _has_both_lists(content)):
            self._note(Concealment(exchange, "terminal", *_read_parameters(content)))

    def _note(self, concealment: Concealment) -> None:
        self.latest_one = concealment
        if self.keeps_timeline:
            outcome: EventOutcome = "failed" if concealment.problem else "ok" if concealment.scheme else "info"
            fields = {"by": concealment.by, "scheme": concealment.scheme}
            text = f"{concealment_words(concealment)}."
            self.add_to_timeline("network.suci", text, concealment.exchange, outcome=outcome, fields=fields)


def concealment_words(concealment: Concealment) -> str:
    scheme = concealment.scheme
    if concealment.problem:
        return f"{capitalised(concealment.problem)}, so the identity for 5G (SUCI) cannot be made that way"
    name = "" if scheme is None else scheme_name(scheme)
    if scheme == NULL_SCHEME:
        name += ", which leaves the IMSI in clear"
    if concealment.by == "card":
        return f"The card made the identity for 5G (SUCI){name and ' with '}{name}"
    return f"The terminal read how to make the identity for 5G (SUCI); the card prefers {name}"
