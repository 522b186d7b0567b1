"""What these rules look for in the commands outside the toolkit."""

from apduscope.sdk import Exchange
from apduscope.sdk.card import AUTHENTICATE
from apduscope_uicc.authenticate import AKA

NO_TIMESTAMPS = "the trace has no timestamps"


def is_ims_aka(exchange: Exchange) -> bool:
    return exchange.ins == AUTHENTICATE and exchange.p2 == AKA and exchange.app == "ISIM"
