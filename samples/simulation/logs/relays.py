"""A talk as the log of a sniffer, a relay or a software card."""

from collections.abc import Iterable, Iterator, Sequence

from apduscope.sdk.testing.modem import Step, as_t0
from simulation.logs.common import (
    ANSWER_DELAY,
    READER,
    bursts,
    commands,
    rows,
    spaced,
    spelled,
    written,
)


@written
def simtrace(steps: Sequence[Step]) -> Iterator[str]:
    for command, answer, _ in as_t0(steps):
        if command is None:
            yield from ("Card state change: reset de-asserted", f"ATR: {answer.hex(' ')} ")
        else:
            yield f"TPDU: {(command + answer).hex(' ')} "


@written
def wire(steps: Sequence[Step]) -> Iterator[str]:
    for step in steps:
        yield from map(spaced, rows(b"".join(data for _, data, _ in bursts([step]))))


@written
def simtrace_1(steps: Sequence[Step]) -> Iterator[str]:
    for command, answer, _ in as_t0(steps):
        yield f"APDU: {(command + answer).hex(' ')} " if command else f"ATR APDU: {answer.hex(' ')} "


@written
def cardem(steps: Sequence[Step]) -> Iterator[str]:
    request = "DLINP DEBUG [0] <= osmo_st2_cardem_request_"
    for command, answer, _ in as_t0(steps):
        if command is None:
            yield f"{request}set_atr({answer.hex(' ')} )"
            yield "DLGLOBAL NOTICE => IRQ STATUS: flags=0x13, fi=1, di=1, wi=10 wtime=9600 (RESET VCC CLK )"
            yield "DLGLOBAL NOTICE => IRQ STATUS: flags=0x3, fi=1, di=1, wi=10 wtime=9600 (VCC CLK )"
            continue
        yield f"DLGLOBAL INFO => DATA: flags=0x01 (HDR ), {command[:5].hex(' ')} "
        if len(command) > 5:
            yield f" {request}pb_and_rx(pb={command[1]:02x}, le={command[4]})"
            yield f"DLGLOBAL INFO => DATA: flags=0x02 (FINAL ), {command[5:].hex(' ')} "
        if len(answer) > 2:
            yield f" {request}pb_and_tx(pb={command[1]:02x}, tx={answer[:-2].hex(' ')} , len={len(answer) - 2})"
        yield f"{request}sw_tx(sw={answer[-2:].hex()})"


@written
def remsim(steps: Sequence[Step]) -> Iterator[str]:
    prefix = "[002 CONN_CLIENT_MAPPED_CARD] bankd_main.c:701"
    for command, answer, _ in commands(as_t0(steps)):
        yield from (f"{prefix} Rx RSPRO tpduModemToCard", f"{prefix} tpduModemToCard({command.hex()})")
        yield f"{prefix} tpduModemToCard response from card: {answer.hex()}"


@written
def remsim_of_today(steps: Sequence[Step]) -> Iterator[str]:
    prefix = "DBANKDW INFO bankd_main.c:812 [002 B1:0 CONN_CLIENT_MAPPED_CARD]"
    for command, answer, _ in as_t0(steps):
        if command is None:
            yield from (f"{prefix} Resetting card in '{READER}' (warm reset)", f"{prefix} Card ATR: {answer.hex()}")
        else:
            yield f"{prefix} Rx RSPRO tpduModemToCard({command.hex()})"
            yield f"{prefix} Tx RSPRO tpduCardToModem({answer.hex()})"


@written
def simtrace_1_with_lengths(steps: Sequence[Step]) -> Iterator[str]:
    for command, answer, _ in as_t0(steps):
        data = (command or b"") + answer
        yield f"{'APDU' if command else 'ATR APDU'}: ({len(data)}):  {data.hex(' ')}"


def softsim_messages(steps: Iterable[Step]) -> Iterator[tuple[str, bytes, float]]:
    for command, answer, time in steps:
        if command is None:
            yield "SoftSIM ATR", answer, time
        else:
            yield from (("SoftSIM APDU request", command, time), ("SoftSIM APDU response", answer, time + ANSWER_DELAY))


@written
def softsim(steps: Sequence[Step]) -> Iterator[str]:
    for title, data, time in softsim_messages(steps):
        yield f"[00:{time // 60:02.0f}:{time % 60:06.3f},000] <dbg> softsim: {title}"
        for row in rows(data):
            yield f"{'':34}{row[:8].hex(' '):23}  {row[8:].hex(' '):23} |{spelled(row)}"


@written
def softsim_glued(steps: Sequence[Step]) -> Iterator[str]:
    for title, data, time in softsim_messages(steps):
        yield f"{time:.3f}||softsim|D|{title}{data.hex()}"


@written
def onomondo_uicc(steps: Sequence[Step]) -> Iterator[str]:
    for command, answer, _ in as_t0(steps):
        if command is None:
            yield "    VPCD    DEBUG POWER ON request => reset"
            continue
        yield "   LCHAN    DEBUG Rx C-APDU {:02X}-{:02X} {:02X}-{:02X} {:02X}".format(*command)
        if command[5:]:
            yield f"   LCHAN    DEBUG Rx C-APDU body {command[5:].hex()} ({command[4]} bytes)"
        data = f" {answer[:-2].hex()} ({len(answer) - 2} bytes)" if answer[:-2] else ""
        yield f"   LCHAN    DEBUG Tx R-APDU SW={answer[-2:].hex()}{data}"


def swicc_block(control: int, data: bytes = b"") -> str:
    fields = (f"(Control 0x{control:02X})", "(Cont 0x0000707E)", "(BufLenExp 0)", f"(Buf [ {spaced(data)} ])))")
    start = f"{'TX' if control > 5 else 'RX'}:\n(Message\n    (Header (Size {len(data) + 9}))\n    (Data"
    return "\n        ".join((start, *fields))


@written
def swicc(steps: Sequence[Step]) -> Iterator[str]:
    for command, answer, _ in as_t0(steps):
        if command is None:
            yield swicc_block(2)
        else:
            yield from (swicc_block(0, command[:5]), swicc_block(0xF0), swicc_block(0))
            if command[5:]:
                yield from (swicc_block(0xF0, command[1:2]), swicc_block(0, command[5:]))
        yield swicc_block(0xF0, answer)
