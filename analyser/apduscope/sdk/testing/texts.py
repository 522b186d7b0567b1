"""A talk as text."""

from collections.abc import Iterable

from apduscope.sdk.testing.modem import Step, as_t0


def plain_hex(steps: Iterable[Step]) -> str:
    lines = []
    for command, answer, time in as_t0(steps):
        if command is None:
            lines.append(f"{time:.3f} ATR: {answer.hex(' ').upper()}")
        else:
            lines += [f"{time:.3f} > {command.hex(' ').upper()}", f"{time + 0.005:.3f} < {answer.hex(' ').upper()}"]
    return "\n".join(lines) + "\n"
