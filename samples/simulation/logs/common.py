"""What the writers of logs share."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime, timedelta

from apduscope.sdk.testing.modem import Step, as_t0

Writer = Callable[[Sequence[Step]], str]
#: Half a second before midnight, so that every clock passes it.
START = datetime(2030, 3, 12, 23, 59, 59, 500_000)
ANSWER_DELAY = 0.005
READER = "Example Reader 00 00"


def spaced(data: bytes) -> str:
    return data.hex(" ").upper()


def packed(data: bytes) -> str:
    return data.hex().upper()


def stamp(time: float, layout: str = "%H:%M:%S.%f") -> str:
    return (START + timedelta(seconds=time)).strftime(layout)


def rows(data: bytes) -> list[bytes]:
    return [data[at : at + 16] for at in range(0, len(data), 16)]


def written(write: Callable[[Sequence[Step]], Iterable[str]]) -> Writer:
    return lambda steps: "".join(f"{line}\n" for line in write(steps))


def commands(steps: Iterable[Step]) -> Iterator[tuple[bytes, bytes, float]]:
    return ((command, answer, time) for command, answer, time in steps if command)


def bursts(steps: Iterable[Step]) -> Iterator[tuple[str, bytes, float]]:
    """The raw T=0 line, each burst with Qualcomm's name for its kind."""
    for command, answer, time in as_t0(steps):
        if command is None:
            yield "ATR RX", answer, time
            continue
        yield "TX", command[:5], time
        if len(command) > 5:
            yield "RX", command[1:2], time + 0.001
            yield "TX", command[5:], time + 0.002
        yield "RX", command[1:2] + answer if len(answer) > 2 else answer, time + ANSWER_DELAY


def spelled(row: bytes) -> str:
    return "".join(chr(byte) if 0x20 <= byte < 0x7F else "." for byte in row)


def dump(data: bytes) -> Iterator[str]:
    for number, row in enumerate(rows(data)):
        yield f"{spaced(row):<{47 if number else 0}} {spelled(row)}"
