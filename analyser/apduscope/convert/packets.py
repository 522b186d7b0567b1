"""An event as GSMTAP SIM datagrams."""

from collections.abc import Iterator

from apduscope.capture import pcapng_writer as gsmtap
from apduscope.capture.container import Interface
from apduscope.capture.gsmtap import Gsmtap
from apduscope.convert import transfers
from apduscope.convert.transfers import Form, Plan, Planner, Transfer
from apduscope.events import Event, Exchange, Reset, TraceInfo

_IN_T0 = (transfers.recorded_tpdus, transfers.one_tpdu, transfers.collected_tpdus)
#: For what is not a T=0 transfer, GSMTAP has a packet for each part.
_IN_PARTS = (transfers.one_apdu, transfers.one_mended_apdu)
_INTERFACE = Interface(gsmtap.RAW_IP, "<")
_ENDS = gsmtap.LOOPBACK * 2 + gsmtap.GSMTAP_PORT.to_bytes(2) * 2


#: Its sub-type and its body.
Datagram = tuple[int, bytes]


def _cut(subtype: int, data: bytes) -> Iterator[Datagram]:
    return ((subtype, data[at : at + gsmtap.LONGEST_BODY]) for at in range(0, len(data), gsmtap.LONGEST_BODY))


def _datagrams(form: Form, each: list[Transfer]) -> list[Datagram]:
    if form in _IN_T0:
        return [(gsmtap.APDU, command + answer) for command, answer in each]
    ((command, answer),) = each
    return [
        (gsmtap.TPDU_HEADER, command[:5].ljust(5, b"\0")),
        *_cut(gsmtap.TPDU_COMMAND, command[5:]),
        *_cut(gsmtap.TPDU_RESPONSE, answer[:-2]),
        (gsmtap.TPDU_STATUS, answer[-2:]),
    ]


def _read(form: Form, each: list[Transfer]) -> Iterator[Event]:
    events: list[Event] = []
    reader = Gsmtap(events.append, TraceInfo(""))
    for frame, datagram in enumerate(_datagrams(form, each), 1):
        reader.datagram(frame, None, _INTERFACE, _ENDS, gsmtap.gsmtap_payload(*datagram), False)
    return iter(events)


def is_in_parts(plan: Plan) -> bool:
    return plan.form in _IN_PARTS


def datagrams_of(exchange: Exchange, plan: Plan) -> list[Datagram]:
    return _datagrams(plan.form, plan.form(exchange))


class Packets:
    def __init__(self) -> None:
        self.plan = Planner((*_IN_T0, *_IN_PARTS), _read).plan

    def of(self, event: Event) -> list[Datagram]:
        """None for a gap or a loss of power."""
        if isinstance(event, Exchange):
            return datagrams_of(event, self.plan(event))
        if isinstance(event, Reset):
            pps = ((gsmtap.PPS_REQUEST, event.pps_request), (gsmtap.PPS_RESPONSE, event.pps_response))
            return [(gsmtap.ATR, event.atr[: gsmtap.LONGEST_BODY]), *(each for each in pps if each[1])]
        return []
