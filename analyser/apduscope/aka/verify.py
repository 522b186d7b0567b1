"""Compares one challenge and its answer with what a subscriber's keys give."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from apduscope.aka import gba
from apduscope.aka.algorithm import Algorithm, Outputs, kc_of, sres_of, xor
from apduscope.aka.credentials import Credentials
from apduscope.blanks import is_blanked_secret

_SECRETS = ("res", "ck", "ik", "sres", "kc")
# The AMF that MAC-S is computed over (TS 33.102 6.3.3).
_DUMMY_AMF = bytes(2)


class Run(NamedTuple):
    """The values of one authentication. What the context lacks or the trace does not show is empty."""

    rand: bytes
    autn: bytes = b""
    #: GBA_U bootstrapping: the MAC and RES are the modified ones.
    bootstrapping: bool = False
    res: bytes = b""
    ck: bytes = b""
    ik: bytes = b""
    sres: bytes = b""
    kc: bytes = b""
    auts: bytes = b""


class Comparison(NamedTuple):
    """It holds no secret."""

    #: Whether the network's MAC is the computed one. None without an AUTN.
    network_agrees: bool | None
    #: The card's values, by name, that are and are not the computed ones.
    agreeing: tuple[str, ...]
    differing: tuple[str, ...]
    #: The sequence numbers in AUTN and in AUTS. Each is given only when its MAC vouches for it.
    sqn: int | None
    card_sqn: int | None

    @property
    def verified(self) -> bool:
        return self.network_agrees is not False and not self.differing

    @property
    def card_agrees(self) -> bool | None:
        """None if the card returned nothing to compare."""
        return not self.differing if self.agreeing or self.differing else None


@lru_cache(maxsize=16)
def _functions(credentials: Credentials) -> Algorithm:
    return credentials.functions()


def _network_sqn(functions: Algorithm, run: Run, outputs: Outputs) -> int | None:
    sqn, amf, mac = xor(run.autn, outputs.ak), run.autn[6:8], run.autn[8:]
    expected = functions.mac(run.rand, sqn, amf, len(mac))
    if run.bootstrapping:
        expected = gba.modified_mac(expected, outputs.ik)
    return int.from_bytes(sqn) if mac == expected else None


def _card_sqn(functions: Algorithm, run: Run) -> int | None:
    sqn, mac = xor(run.auts, functions.resynchronisation_key(run.rand)), run.auts[6:]
    expected = functions.mac(run.rand, sqn, _DUMMY_AMF, len(mac), resynchronising=True)
    return int.from_bytes(sqn) if mac == expected else None


def _answers(run: Run, outputs: Outputs) -> Iterator[tuple[str, bool]]:
    # A card may cut RES short, and SRES follows from what is left.
    if run.res:
        yield "RES", outputs.res.startswith(gba.modified_res(run.res) if run.bootstrapping else run.res)
    if run.sres:
        yield "SRES", any(run.sres == sres_of(outputs.res[:size]) for size in range(4, len(outputs.res) + 1))
    if run.ck:
        yield "CK", run.ck == outputs.ck
    if run.ik:
        yield "IK", run.ik == outputs.ik
    if run.kc:
        yield "Kc", run.kc == kc_of(outputs.ck, outputs.ik)


@lru_cache(maxsize=64)
def compare(credentials: Credentials, run: Run) -> Comparison:
    """TUAK's values depend on their sizes, which a key file does not state: the sizes that fit best count."""
    # In a converted trace the card's answers are blanked, which is unknown and not wrong.
    run = run._replace(**{name: b"" for name in _SECRETS if is_blanked_secret(getattr(run, name))})  # type: ignore[arg-type]
    functions = _functions(credentials)
    sqn: int | None = None
    best: dict[str, bool] = {}
    for outputs in functions.outputs(run.rand):
        if run.autn and sqn is None:
            sqn = _network_sqn(functions, run, outputs)
        answers = dict(_answers(run, outputs))
        if not best or sum(answers.values()) > sum(best.values()):
            best = answers
        if all(best.values()) and (sqn is not None or not run.autn):
            break
    card_sqn = _card_sqn(functions, run) if run.auts else None
    if run.auts:
        best["AUTS"] = card_sqn is not None
    agreeing = tuple(name for name, agrees in best.items() if agrees)
    differing = tuple(name for name, agrees in best.items() if not agrees)
    return Comparison(sqn is not None if run.autn else None, agreeing, differing, sqn, card_sqn)


def naf_key_agrees(credentials: Credentials, rand: bytes, impi: bytes, naf_id: bytes, key: bytes) -> bool:
    """Whether Ks_ext_NAF follows from the bootstrapping with this RAND."""
    every = _functions(credentials).outputs(rand)
    return any(key == gba.ks_ext_naf(outputs.ck, outputs.ik, rand, impi, naf_id) for outputs in every)
