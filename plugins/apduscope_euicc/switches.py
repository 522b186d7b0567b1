"""Which of an eUICC's enabled profiles a switch concerns."""

from typing import cast

from apduscope.sdk import Exchange, limits
from apduscope.sdk.card import Card, replace_at
from apduscope.sdk.layouts import Parsed, parse
from apduscope_euicc import es10

_DISABLE = b"\xbf\x32"


def place_of(request: Parsed, answer: Parsed) -> str | None:
    """Where an enabled profile went, by the engine's name. An eSIM port has the number of its logical interface."""
    port = answer.value("euicc.port") if request.value("euicc.port") is None else request.value("euicc.port")
    channel = answer.value("euicc.profile_channel")
    return f"lsi-{port}" if isinstance(port, int) else f"channel-{channel}" if isinstance(channel, int) else None


def follow_switch(card: Card, exchange: Exchange, data: bytes) -> None:
    request = parse(es10.REQUEST, data)
    iccid, place = request.value("euicc.iccid"), place_of(request, parse(es10.ANSWER, exchange.response))
    places = cast("dict[object, str]", card.memory.setdefault("places of enabled profiles", {}))
    if data.startswith(_DISABLE):
        place = places.pop(iccid, place)
    elif place and iccid and len(places) < limits.CARDS:
        places[iccid] = place
    replace_at(card, place, exchange)
