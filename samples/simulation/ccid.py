"""A talk as the messages of a CCID reader."""

from collections.abc import Iterable, Iterator
from functools import reduce
from operator import xor
from struct import pack
from typing import NamedTuple

from apduscope.sdk.testing.modem import Step, as_t0

OUT, IN, NOTIFY = 0x01, 0x82, 0x83


class Transfer(NamedTuple):
    time: float
    endpoint: int
    data: bytes
    address: int = 5


def message(kind: int, sequence: int, payload: bytes = b"", slot: int = 0, specific: bytes = bytes(3)) -> bytes:
    return pack("<BIBB", kind, len(payload), slot, sequence & 0xFF) + specific + payload


def block(pcb: int, information: bytes = b"") -> bytes:
    start = bytes([0, pcb, len(information)]) + information
    return start + bytes([reduce(xor, start)])


def as_t1(steps: Iterable[Step], size: int = 32) -> Iterator[Step]:
    """Each step becomes one block to the card and one back, chained at `size` bytes."""
    sent = received = 0
    for command, answer, time in steps:
        if command is None:
            sent = received = 0
            yield Step(None, answer, time)
            continue
        while len(command) > size:
            yield Step(block(sent << 6 | 0x20, command[:size]), block(0x80 | (sent ^ 1) << 4), time)
            command, sent = command[size:], sent ^ 1
        request, sent = block(sent << 6, command), sent ^ 1
        while answer:
            yield Step(request, block(received << 6 | (0x20 if len(answer) > size else 0), answer[:size]), time)
            answer, received = answer[size:], received ^ 1
            request = block(0x80 | received << 4)


def transfers(steps: Iterable[Step], protocol: str = "T=0", slot: int = 0, address: int = 5) -> Iterator[Transfer]:
    """`protocol` is "T=0", "T=1" or "APDU"."""
    carried = as_t0(steps) if protocol == "T=0" else as_t1(steps) if protocol == "T=1" else steps
    for sequence, (command, answer, time) in enumerate(carried):
        yield Transfer(time, OUT, message(0x62 if command is None else 0x6F, sequence, command or b"", slot), address)
        yield Transfer(time + 0.005, IN, message(0x80, sequence, answer, slot), address)
