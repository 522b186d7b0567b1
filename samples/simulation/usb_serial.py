"""A talk as AT commands on a modem's USB serial port."""

from collections.abc import Iterable, Iterator

from apduscope.sdk.testing.modem import Step
from simulation.ccid import Transfer


def at_command(time: float, command: str, reply: str = "", port: int = 3, echo: bool = True) -> list[Transfer]:
    """The port's endpoints are OUT `port` and IN `port` + 1."""
    lines = ([f"{command}\r"] if echo else []) + [(f"\r\n{reply}\r\n" if reply else "") + "\r\nOK\r\n"]
    answers = [Transfer(time + 0.005, 0x81 + port, line.encode()) for line in lines]
    return [Transfer(time, port, f"{command}\r".encode()), *answers]


def at_transfers(steps: Iterable[Step], port: int = 3, echo: bool = True) -> Iterator[Transfer]:
    for command, answer, time in steps:
        if command is None:
            yield from at_command(time, "AT+CPIN?", "+CPIN: READY", port, echo)
        else:
            asked, given = (f'{2 * len(each)},"{each.hex().upper()}"' for each in (command, answer))
            yield from at_command(time, f"AT+CSIM={asked}", f"+CSIM: {given}", port, echo)


def in_pieces(transfers: Iterable[Transfer], size: int) -> Iterator[Transfer]:
    return (
        each._replace(data=each.data[at : at + size]) for each in transfers for at in range(0, len(each.data), size)
    )
