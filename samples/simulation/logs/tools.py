"""A talk as the log of a program that sends commands to a card."""

import json
from collections.abc import Iterable, Iterator, Sequence

from apduscope.sdk.testing.modem import Step, as_t0
from apduscope.transport.apdu import CHANNEL_OF
from simulation import ccid
from simulation.logs.common import (
    ANSWER_DELAY,
    READER,
    Writer,
    commands,
    dump,
    packed,
    rows,
    spaced,
    stamp,
    written,
)


def lpac_pair(command: bytes, answer: bytes) -> tuple[str, str]:
    fields = zip(("CLA", "INS", "P1", "P2", "Lc"), command, strict=False)
    header = ", ".join(f"{name}: {byte:02X}" for name, byte in fields)
    return (
        f"[DEBUG] [APDU] [TX] {header}, Data: {packed(command[5:])}",
        f"[DEBUG] [APDU] [RX] SW1: {answer[-2]:02X}, SW2: {answer[-1]:02X}, Data: {packed(answer[:-2])}",
    )


@written
def lpac(steps: Sequence[Step]) -> Iterator[str]:
    for command, answer, _ in commands(as_t0(steps)):
        yield from lpac_pair(command, answer)


def pcscd_messages(steps: Iterable[Step], apdus: bool, frames: bool) -> Iterator[tuple[float, str]]:
    for sequence, (command, answer, time) in enumerate(as_t0(steps)):
        if apdus and command:
            yield time, f"APDU: {spaced(command)} "
        if frames:
            yield time, f"-> 000000 {spaced(ccid.message(0x6F if command else 0x62, sequence, command or b''))} "
            yield time + ANSWER_DELAY, f"<- 000000 {spaced(ccid.message(0x80, sequence, answer))} "
        if apdus:
            yield time + ANSWER_DELAY, f"{'SW' if command else 'Card ATR'}: {spaced(answer)} "


def pcscd(apdus: bool = True, frames: bool = False, syslog: bool = False) -> Writer:
    def lines(steps: Sequence[Step]) -> Iterator[str]:
        last = 0.0
        for time, text in pcscd_messages(steps, apdus, frames):
            prefix = f"{stamp(time, '%b %d %H:%M:%S')} box pcscd[80]:" if syslog else f"{round((time - last) * 1e6):08}"
            yield f"{prefix} {text}"
            last = time

    return written(lines)


@written
def pysim(steps: Sequence[Step]) -> Iterator[str]:
    for command, answer, _ in steps:
        if command is None:
            yield "INFO: -- RESET"
        else:
            yield f"INFO: -> {command[:5].hex()} {command[5:].hex()}"
            yield f"INFO: <- {answer[-2:].hex()}: {answer[:-2].hex()}"


@written
def opensc(steps: Sequence[Step]) -> Iterator[str]:
    for command, answer, time in commands(as_t0(steps)):
        for title, data, at in (("Outgoing", command, time), ("Incoming", answer, time + ANSWER_DELAY)):
            prefix = f"P:100; T:0x1 {stamp(at)[:-3]} [opensc-tool] reader-pcsc.c:300:pcsc_transmit:"
            yield from (
                f"{prefix} reader '{READER}'",
                f"{prefix} ",
                f"{title} APDU ({len(data)} bytes):",
                *dump(data),
                "",
            )


@written
def opensc_tool(steps: Sequence[Step]) -> Iterator[str]:
    for command, answer, _ in commands(steps):
        yield f"Sending: {spaced(command)} "
        yield f"Received (SW1=0x{answer[-2]:02X}, SW2=0x{answer[-1]:02X}){':' if len(answer) > 2 else ''}"
        yield from dump(answer[:-2])


@written
def scriptor(steps: Sequence[Step]) -> Iterator[str]:
    yield "Using T=0 protocol"
    for command, answer, _ in as_t0(steps):
        if command is None:
            yield from ("reset", "> RESET", f"< OK: {spaced(answer)} ")
        else:
            yield from (spaced(command), f"> {spaced(command)}")
            yield "< " + " \n".join(map(spaced, rows(answer))) + " : Normal processing."


@written
def gppro(steps: Sequence[Step]) -> Iterator[str]:
    for command, answer, _ in steps:
        if command is None:
            yield f'SCardConnect("{READER}", T=*) -> T=0, {packed(answer)}'
        else:
            size = command[4] if len(command) > 5 else 0
            yield f"A>> T=0 (4+{size:04}) {packed(command[:4])} {packed(command[4:5])} {packed(command[5:])}"
            yield f"A<< ({len(answer) - 2:04}+2) (5ms) {packed(answer[:-2])} {packed(answer[-2:])}"


@written
def wpa_supplicant(steps: Sequence[Step]) -> Iterator[str]:
    for command, answer, time in commands(as_t0(steps)):
        for way, data in (("send", command), ("recv", answer)):
            yield f"{1.9e9 + time:.6f}: SCARD: scard_transmit: {way} - hexdump(len={len(data)}): {data.hex(' ')}"


@written
def srsue(steps: Sequence[Step]) -> Iterator[str]:
    for command, answer, time in commands(as_t0(steps)):
        for title, data in (("scard_transmit: send", command), ("SCardTransmit: recv", answer)):
            yield f"{stamp(time, '%Y-%m-%dT%H:%M:%S.%f')} [USIM   ] [D] SCARD: {title}"
            yield from (f"    {16 * n:04x}: {row.hex(' ')}" for n, row in enumerate(rows(data)))


@written
def pyscard(steps: Sequence[Step]) -> Iterator[str]:
    for command, answer, _ in as_t0(steps):
        if command is None:
            yield f"connecting to {READER}"
        else:
            yield from (f"> {spaced(command)}", f"< {spaced(answer[:-2]) or ' []'} {answer[-2]:X} {answer[-1]:X}")


@written
def lpac_stdio(steps: Sequence[Step]) -> Iterator[str]:
    for command, answer, _ in commands(as_t0(steps)):
        yield json.dumps({"type": "apdu", "payload": {"func": "transmit", "param": command.hex()}})
        yield json.dumps({"type": "apdu", "payload": {"ecode": 0, "data": answer.hex()}})


@written
def qmicli(steps: Sequence[Step]) -> Iterator[str]:
    for command, answer, _ in commands(as_t0(steps)):
        yield f"$ qmicli -d /dev/cdc-wdm0 --uim-send-apdu=1,{CHANNEL_OF[command[0]]},{packed(command)}"
        yield f"Send APDU operation successfully completed: {answer.hex(':').upper()}"


@written
def gscriptor(steps: Sequence[Step]) -> Iterator[str]:
    def in_rows(data: bytes) -> str:
        return " \n".join(map(spaced, rows(data)))

    yield "Beginning script execution...\n"
    for command, answer, _ in as_t0(steps):
        if command is None:
            yield f"[Reset]\nATR: {in_rows(answer)}\n"
        else:
            yield f"Sending: {in_rows(command)}\nReceived: {in_rows(answer)}\nNormal processing.\n"


@written
def onomondo_ipa(steps: Sequence[Step]) -> Iterator[str]:
    for command, answer, _ in as_t0(steps):
        if command is None:
            yield from (f"   SCARD     INFO PCSC reader #0 {text}" for text in ("card reset", f"ATR:{packed(answer)}"))
            continue
        for title, data in (("TX", command), ("RX", answer)):
            yield f"   SCARD    DEBUG PCSC reader #0 {title}: "
            yield from (f"   SCARD     INFO  {packed(data[at : at + 64])}" for at in range(0, len(data), 64))
