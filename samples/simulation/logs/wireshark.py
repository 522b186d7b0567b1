"""A talk as tshark exports a GSMTAP capture of it."""

from collections.abc import Iterator, Sequence

from apduscope.sdk.testing.modem import Step
from simulation.captures import gsmtap_packets, gsmtap_payloads
from simulation.logs.common import rows, spelled, written


@written
def fields(steps: Sequence[Step]) -> Iterator[str]:
    for number, (time, payload) in enumerate(gsmtap_payloads(steps), 1):
        yield f"{number}\t{time:.9f}\t{payload.hex()}"


@written
def hex_dump(steps: Sequence[Step]) -> Iterator[str]:
    for _, packet in gsmtap_packets(steps):
        yield from (f"{16 * n:04x}  {row.hex(' '):<47}   {spelled(row)}" for n, row in enumerate(rows(packet)))
        yield ""
