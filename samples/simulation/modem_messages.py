"""A talk as a host's MBIM or QMI requests to a USB modem."""

from collections.abc import Iterable, Iterator
from struct import pack
from typing import NamedTuple
from uuid import UUID

from apduscope.sdk.testing.modem import OK, Step
from apduscope.transport.apdu import CHANNEL_OF
from simulation.usb_control import Control

UICC_SERVICE = UUID("c2f6588e-f037-4bc9-8665-f4d44bd09367").bytes
QMI_SERVICE = UUID("d1a30bc2-f97a-6e43-bf65-c7e24fb0f0d3").bytes
QMI_SUCCESS = {2: bytes(4)}


class Request(NamedTuple):
    """`kind` is "reset", "open", "close" or "apdu". The command and the answer of "open" are those of its SELECT."""

    kind: str
    channel: int
    command: bytes
    answer: bytes
    time: float


def requests(steps: Iterable[Step]) -> Iterator[Request]:
    remaining = iter(steps)
    for command, answer, time in remaining:
        if command is None:
            yield Request("reset", 0, b"", answer, time)
        elif command[1:3] == b"\x70\x00":
            select = next(remaining)
            yield Request("open", answer[0], select.command or b"", select.answer, time)
        elif command[1] == 0x70:
            yield Request("close", command[3], command, answer, time)
        else:
            yield Request("apdu", CHANNEL_OF[command[0]], bytes([command[0] & 0x80]) + command[1:], answer, time)


def encapsulated(messages: Iterable[tuple[float, bool, bytes]]) -> Iterator[Control]:
    """Each message has its time, and whether the modem sent it."""
    return (Control(time, 0xA1 if inward else 0x21, int(inward), data) for time, inward, data in messages)


def mbim(
    time: float,
    transaction: int,
    cid: int,
    body: bytes,
    status: int | None = None,
    *,
    query: bool = False,
    size: int = 4096,
    service: bytes = UICC_SERVICE,
) -> list[Control]:
    """A command, or with `status` its reply, in fragments of `size` bytes."""
    body += bytes(-len(body) % 4)
    whole = service + pack("<III", cid, (not query) if status is None else status, len(body)) + body
    parts = [whole[at : at + size - 20] for at in range(0, len(whole), size - 20)]
    kind = 3 if status is None else 0x80000003
    fragments = (pack("<5I", kind, 20 + len(part), transaction, len(parts), n) + part for n, part in enumerate(parts))
    return list(encapsulated((time, status is not None, fragment) for fragment in fragments))


def mbim_talk(steps: Iterable[Step], size: int = 4096) -> Iterator[Control]:
    for number, (kind, channel, command, answer, time) in enumerate(requests(steps), 1):
        status, data = answer[-2:] + bytes(2), answer[:-2]
        if kind == "reset":
            cid, asked, done = 6, bytes(4), bytes(4)
        elif kind == "open":
            aid = command[5 : 5 + command[4]]
            cid, asked = 2, pack("<4I", len(aid), 16, command[3], 1) + aid
            done = status + pack("<III", channel, len(data), 16) + data
        elif kind == "close":
            cid, asked, done = 3, pack("<II", channel, 0), status
        else:
            cid, asked = 4, pack("<5I", channel, 0, command[0] >> 7, len(command), 20) + command
            done = status + pack("<II", len(data), 12) + data
        yield from mbim(time, number, cid, asked, size=size)
        yield from mbim(time + 0.02, number, cid, done, 0, size=size)


def qmi(
    time: float, transaction: int, message: int, tlvs: dict[int, bytes], flags: int = 0, client: int = 2
) -> Control:
    """A UIM request; with `flags` 2 a response, and with 4 an indication."""
    body = b"".join(pack("<BH", tag, len(value)) + value for tag, value in tlvs.items())
    header = pack(
        "<BHBBBBHHH", 1, 12 + len(body), (0x80 if flags else 0), 0x0B, client, flags, transaction, message, len(body)
    )
    return next(encapsulated([(time, bool(flags), header + body)]))


def counted(data: bytes, width: int = 1) -> bytes:
    return len(data).to_bytes(width, "little") + data


def qmi_talk(steps: Iterable[Step], slot: int = 1) -> Iterator[Control]:
    for number, (kind, channel, command, answer, time) in enumerate(requests(steps), 1):
        if kind == "reset":
            message, asked, done = 0x31, {}, {}
        elif kind == "open":
            message, asked = 0x42, {0x10: counted(command[5 : 5 + command[4]]), 0x11: b"\1"}
            done = {0x10: bytes([channel]), 0x11: answer[-2:], 0x12: counted(answer[:-2])}
        elif kind == "close":
            message, asked, done = 0x3F, {0x11: bytes([channel])}, {} if answer == OK else {0x11: answer}
        else:
            message, asked, done = 0x3B, {2: counted(command, 2), 0x10: bytes([channel])}, {0x10: counted(answer, 2)}
        yield qmi(time, number, message, {1: bytes([slot])} | asked)
        yield qmi(time + 0.02, number, message, QMI_SUCCESS | done, 2)


def in_mbim(controls: Iterable[Control]) -> Iterator[Control]:
    """QMI requests and responses as a Qualcomm modem in MBIM mode takes them."""
    for number, each in enumerate(controls):
        yield from mbim(each.time, number // 2, 1, each.data, 0 if each.inward else None, service=QMI_SERVICE)
