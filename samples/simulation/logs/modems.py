"""A talk as a modem's log."""

from collections.abc import Iterable, Iterator, Sequence

from apduscope.sdk.testing.modem import Step, as_t0
from simulation.logs.common import (
    ANSWER_DELAY,
    bursts,
    commands,
    packed,
    rows,
    spaced,
    stamp,
    written,
)
from simulation.logs.tools import lpac_pair


def qualcomm_payload(kind: str, data: bytes) -> str:
    name = f"{kind} Data" if len(kind) == 2 else f"{kind} DATA"
    if len(data) > 256:
        return f"{name} = {{ \n   {spaced(data[:256])} \n   {spaced(data[256:])} \n}}"
    return f"{name} = {{ {spaced(data)}  }}" if len(data) > 1 else f"{name} = {spaced(data)}"


def qxdm_rows(steps: Iterable[Step], slot: int = 1) -> Iterator[str]:
    for kind, data, time in bursts(steps):
        yield f"[0x19B7]   {stamp(time)}   UIM APDU   {slot}   SLOT_{slot} Type = {qualcomm_payload(kind, data)}"


@written
def qxdm_with_more_columns(steps: Sequence[Step]) -> Iterator[str]:
    for kind, data, time in bursts(steps):
        yield f"LOG\t[0x19B7]\tUIM APDU\t{stamp(time)}\tSLOT_1 Type = {qualcomm_payload(kind, data)}\t24\t1"


def qcat_block(sequence: int, time: float, kind: str, body: str, slot: int = 1) -> str:
    heading = f"{stamp(time, '%Y %b %d  %H:%M:%S.%f')[:-3]}  [1A]  0x19B7  UIM APDU"
    fields = f"Version = 1\nSequence Number = {sequence}\nSlot Id = SLOT_{slot}\nMessage Type = {kind}"
    return f"\n{heading}\nSubscription ID = {slot}\n{fields}\nControl byte = 0\n{body}"


@written
def qcat(steps: Sequence[Step]) -> Iterator[str]:
    yield "%MOBILE PARSED MESSAGE FILE"
    for sequence, (kind, data, time) in enumerate(bursts(steps)):
        yield qcat_block(sequence, time, kind.replace(" ", "_"), qualcomm_payload(kind, data))


@written
def mediatek(steps: Sequence[Step]) -> Iterator[str]:
    for command, answer, time in steps:
        before, after = (f"PS\t{stamp(at)} {stamp(at, '%Y/%m/%d')}\tSIM\t" for at in (time, time + ANSWER_DELAY))
        if command is None:
            yield f"{before}[SIM_DRV:0]SIM ATR= {packed(answer)}"
            continue
        yield from (f"{before}APDU_tx {n}: {spaced(row)}\t\t" for n, row in enumerate(rows(command)))
        yield f"{after}APDU_rx:len={len(answer)}"
        for part in (answer[:-2], answer[-2:]):
            yield from (f"{after}APDU_rx {n}: {spaced(row)}\t\t" for n, row in enumerate(rows(part)))


def csim(steps: Iterable[Step]) -> Iterator[tuple[str, str, float]]:
    for command, answer, time in commands(as_t0(steps)):
        yield f'AT+CSIM={2 * len(command)},"{packed(command)}"', f'+CSIM: {2 * len(answer)},"{packed(answer)}"', time


@written
def at_bare(steps: Sequence[Step]) -> Iterator[str]:
    for request, reply, _ in csim(steps):
        yield from (request, reply, "", "OK")


@written
def at_modem_manager(steps: Sequence[Step]) -> Iterator[str]:
    for request, reply, time in csim(steps):
        prefix = f"ModemManager[80]: <dbg> [{1.9e9 + time:.6f}] [ttyUSB2/at]"
        yield f"{prefix} --> '{request}<CR>'"
        yield f"{prefix} <-- '<CR><LF>{reply[:12]}'"
        yield f"{prefix} <-- '{reply[12:]}<CR><LF><CR><LF>OK<CR><LF>'"


@written
def at_ofono(steps: Sequence[Step]) -> Iterator[str]:
    for request, reply, time in csim(steps):
        prefix = f"{stamp(time, '%b %d %H:%M:%S')} box ofonod[80]: Aux:"
        yield from (f"{prefix} > {request}\\r", f"{prefix} < \\r\\n{reply[:9]}")
        yield f"{prefix} < {reply[9:]}\\r\\n\\r\\nOK\\r\\n"


def logcat(time: float, tag: str) -> str:
    return f"{stamp(time, '%m-%d %H:%M:%S.%f')[:-3]}   900   900 D {tag:<8}:"


@written
def at_android(steps: Sequence[Step]) -> Iterator[str]:
    for serial, (request, reply, time) in enumerate(csim(steps)):
        yield f"{logcat(time, 'RILJ')} [{serial:04}]> SIM_TRANSMIT_APDU_BASIC [PHONE0]"
        yield from (f"{logcat(time, 'AT')} {text}" for text in (f"AT> {request}", f"AT< {reply}", "AT< OK"))
        yield f"{logcat(time, 'RILJ')} [{serial:04}]< SIM_TRANSMIT_APDU_BASIC IccIoResult sw1:0x90 sw2:0x0 [PHONE0]"


@written
def at_lpac(steps: Sequence[Step]) -> Iterator[str]:
    for (command, answer, _), (request, reply, time) in zip(commands(as_t0(steps)), csim(steps), strict=True):
        sent, received = lpac_pair(command, answer)
        at = f"({int(time) + 100}.{int(time % 1 * 1e9)})"
        yield from (sent, f"AT_DEBUG_TX{at}: {request}", f"AT_DEBUG_RX{at}: {reply}", f"AT_DEBUG_RX{at}: OK", received)


@written
def android(steps: Sequence[Step]) -> Iterator[str]:
    for serial, (command, answer, time) in enumerate(commands(as_t0(steps))):
        header = " ".join(
            f"{name} = 0x{byte:02X}" for name, byte in zip(("cla", "ins", "p1", "p2"), command, strict=False)
        )
        arguments = f"{header} p3 = {command[4]} data = {packed(command[5:]) or 'null'}"
        result = f"IccIoResult sw1:0x{answer[-2]:x} sw2:0x{answer[-1]:x} Payload: {packed(answer[:-2]) or 'null'}"
        yield f"{logcat(time, 'RILJ')} [{serial:04}]> SIM_TRANSMIT_APDU_BASIC {arguments} [PHONE0]"
        yield f"{logcat(time + ANSWER_DELAY, 'RILJ')} [{serial:04}]< SIM_TRANSMIT_APDU_BASIC {result} [PHONE0]"


@written
def qcat_1098(steps: Sequence[Step]) -> Iterator[str]:
    for kind, data, time in bursts(steps):
        yield f"{stamp(time, '%Y %b %d  %H:%M:%S.%f')[:-3]}  [1A]  0x1098  RUIM Debug"
        yield from (" ", f"\t\t\t\t{kind[-2:]}          {spaced(data)} ", " ", f"\t\t{stamp(time - 3600)[:-3]}  ", "")


@written
def at_apdu_log(steps: Sequence[Step]) -> Iterator[str]:
    for command, answer, _ in commands(as_t0(steps)):
        yield f"+CLOGBUFFSIMAPDUTD: SIM SLOT:1,TX Data APDU: {packed(command)}"
        yield f"+CLOGBUFFSIMAPDURD: SIM SLOT:1,RX Data APDU: {packed(answer)}"
