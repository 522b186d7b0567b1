"""What the trace shows of an application's GBA state. The gba-* rules and the key check share it."""

from apduscope.sdk import Exchange
from apduscope.sdk.card import Node
from apduscope_isim.rules.auth.attempt import Attempt
from apduscope_uicc.authenticate import GBA

GBABP = {"ISIM": 0x6FD5, "USIM": 0x6FD6}
ISIM_GBANL = 0x6FD7


def addresses(exchange: Exchange, fid: int | None) -> Node | None:
    """The application whose file with this id the exchange addresses."""
    file = exchange.file
    return exchange.adf if file and file.fid == fid and file.parent is exchange.adf else None


def bootstrap_rand(attempt: Attempt) -> bytes | None:
    """The RAND of a successful bootstrapping."""
    run = attempt.run
    return run.rand if run and run.bootstrapping and attempt.succeeded else None


def may_have_bootstrapped(attempt: Attempt) -> bool:
    """Also true where the trace hides the data or the answer."""
    exchange = attempt.exchange
    unrefused = exchange.p2 == GBA and not attempt.derives_naf_key and not attempt.refused
    return unrefused and not attempt.is_stale


def stored_rand(exchange: Exchange) -> bytes | None:
    """The first 17 bytes of EF.GBABP, a length and RAND, if this read returned them."""
    return exchange.response[:17] if exchange.content and not exchange.offset and len(exchange.response) >= 17 else None
