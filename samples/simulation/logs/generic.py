"""A talk as a home-made log or table."""

from collections.abc import Iterator, Sequence

from apduscope.sdk.testing.modem import Step, as_t0
from simulation.logs.common import (
    ANSWER_DELAY,
    commands,
    packed,
    spaced,
    stamp,
    written,
)


@written
def tca_loader(steps: Sequence[Step]) -> Iterator[str]:
    for command, answer, _ in commands(as_t0(steps)):
        yield from (f"Command: {packed(command)}", f"Response: {packed(answer)}")


@written
def csv_of_messages(steps: Sequence[Step]) -> Iterator[str]:
    yield "time,direction,data"
    for command, answer, time in as_t0(steps):
        if command:
            yield f"{time:.3f},command,{spaced(command)}"
        yield f"{time + ANSWER_DELAY if command else time:.3f},{'response' if command else 'ATR'},{spaced(answer)}"


@written
def tsv_of_exchanges(steps: Sequence[Step]) -> Iterator[str]:
    yield "No\tTimestamp\tC-APDU\tResponse data\tSW"
    for number, (command, answer, time) in enumerate(steps, 1):
        cells = (packed(command), packed(answer[:-2]), packed(answer[-2:])) if command else ("RESET", packed(answer))
        yield "\t".join((str(number), stamp(time, "%Y-%m-%d %H:%M:%S.%f"), *cells))


PATTERNS = {
    "command": r"^@(?P<time>\d+\.\d+) slot=(?P<card>\d) put\[(?P<data>\w*)\]",
    "response": r"^@(?P<time>\d+\.\d+) slot=(?P<card>\d) got\[(?P<status>\w{4})/(?P<data>\w*)\]",
    "reset": r"^@(?P<time>\d+\.\d+) slot=(?P<card>\d) hello\[(?P<data>\w*)\]",
}


@written
def described(steps: Sequence[Step]) -> Iterator[str]:
    """A log that only `PATTERNS` can read."""
    for command, answer, time in steps:
        if command is None:
            yield f"@{time:.3f} slot=1 hello[{answer.hex()}]"
        else:
            yield f"@{time:.3f} slot=1 put[{command.hex()}]"
            yield f"@{time + ANSWER_DELAY:.3f} slot=1 got[{answer[-2:].hex()}/{answer[:-2].hex()}]"
