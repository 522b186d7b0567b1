"""A talk as the log of each modem, relay and tool. `WRITERS` has them by format name and layout."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime, timedelta

from apduscope.sdk.testing.modem import Step, as_t0
from apduscope.sdk.testing.texts import plain_hex
from simulation import ccid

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
        yield "RX", command[1:2] * (len(answer) > 2) + answer, time + ANSWER_DELAY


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


def dump(data: bytes) -> Iterator[str]:
    for number, row in enumerate(rows(data)):
        text = "".join(chr(byte) if 0x20 <= byte < 0x7F else "." for byte in row)
        yield f"{spaced(row):<{47 * bool(number)}} {text}"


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
        yield f"Received (SW1=0x{answer[-2]:02X}, SW2=0x{answer[-1]:02X}){':' * (len(answer) > 2)}"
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
def tca_loader(steps: Sequence[Step]) -> Iterator[str]:
    for command, answer, _ in commands(as_t0(steps)):
        yield from (f"Command: {packed(command)}", f"Response: {packed(answer)}")


@written
def csv_of_messages(steps: Sequence[Step]) -> Iterator[str]:
    yield "time,direction,data"
    for command, answer, time in as_t0(steps):
        if command:
            yield f"{time:.3f},command,{spaced(command)}"
        yield f"{time + ANSWER_DELAY * bool(command):.3f},{'response' if command else 'ATR'},{spaced(answer)}"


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


WRITERS: dict[tuple[str, str], Writer] = {
    ("qxdm", ""): written(qxdm_rows),
    ("qxdm", "columns"): qxdm_with_more_columns,
    ("qcat", ""): qcat,
    ("mediatek", ""): mediatek,
    ("at", ""): at_bare,
    ("at", "modemmanager"): at_modem_manager,
    ("at", "ofono"): at_ofono,
    ("at", "android"): at_android,
    ("at", "lpac"): at_lpac,
    ("android", ""): android,
    ("simtrace2", ""): simtrace,
    ("simtrace2-cardem", ""): cardem,
    ("remsim", ""): remsim_of_today,
    ("remsim", "2020"): remsim,
    ("pcscd", ""): pcscd(),
    ("pcscd", "frames"): pcscd(frames=True),
    ("pcscd", "syslog"): pcscd(syslog=True),
    ("libccid", ""): pcscd(apdus=False, frames=True),
    ("pysim", ""): pysim,
    ("opensc", ""): opensc,
    ("opensc-tool", ""): opensc_tool,
    ("scriptor", ""): scriptor,
    ("gppro", ""): gppro,
    ("lpac", ""): lpac,
    ("wpa-supplicant", ""): wpa_supplicant,
    ("wpa-supplicant", "srsue"): srsue,
    ("pyscard", ""): pyscard,
    ("pattern", ""): described,
    ("csv", ""): csv_of_messages,
    ("csv", "tsv"): tsv_of_exchanges,
    ("t0-bytes", ""): wire,
    ("hex", ""): plain_hex,
    ("hex", "simtrace1"): simtrace_1,
    ("hex", "tca"): tca_loader,
}
