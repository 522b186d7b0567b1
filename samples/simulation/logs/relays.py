"""A talk as the log of a sniffer, a relay or a software card."""

from collections.abc import Iterator, Sequence

from apduscope.sdk.testing.modem import Step, as_t0
from simulation.logs.common import (
    READER,
    bursts,
    commands,
    rows,
    spaced,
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
