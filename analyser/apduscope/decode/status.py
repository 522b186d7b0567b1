"""What a status word means (TS 102 221 10.2.1, ISO/IEC 7816-4 5.6, TS 51.011 9.4)."""

from functools import lru_cache

_EXACT = {
    0x9000: "success",
    0x9300: "the toolkit is busy",
    0x6200: "warning, nothing changed",
    0x6281: "the data may be corrupt",
    0x6282: "end of file or record reached",
    0x6283: "the file is deactivated",
    0x6284: "the file's control information is malformed",
    0x6285: "the file is terminated",
    0x62F1: "more data is available",
    0x62F2: "more data is available, and a proactive command waits",
    0x62F3: "response data is available",
    0x6300: "verification failed",
    0x6310: "more data is available",
    0x63F1: "more data is expected",
    0x63F2: "more data is expected, and a proactive command waits",
    0x6400: "execution error, memory unchanged",
    0x6500: "execution error, memory changed",
    0x6581: "memory fault",
    0x6700: "wrong length",
    0x6800: "function in CLA not supported",
    0x6881: "logical channel not supported or not open",
    0x6882: "secure messaging not supported",
    0x6883: "the last command of a chain was expected",
    0x6884: "command chaining not supported",
    0x6900: "command not allowed",
    0x6981: "wrong file structure for the command",
    0x6982: "access condition not met",
    0x6983: "PIN or key blocked",
    0x6984: "referenced data invalidated",
    0x6985: "conditions of use not met",
    0x6986: "no file selected",
    0x6987: "secure messaging objects missing",
    0x6988: "secure messaging objects wrong",
    0x6989: "secure channel security not met",
    0x6999: "applet selection failed",
    0x6A80: "bad data field",
    0x6A81: "function not supported",
    0x6A82: "file not found",
    0x6A83: "record not found",
    0x6A84: "not enough memory",
    0x6A85: "Lc does not fit the TLV structure",
    0x6A86: "bad P1 or P2",
    0x6A87: "Lc does not fit P1 and P2",
    0x6A88: "referenced data not found",
    0x6A89: "the file exists already",
    0x6A8A: "the DF name exists already",
    0x6B00: "wrong P1 or P2, or an offset past the end",
    0x6D00: "unknown instruction",
    0x6E00: "unknown class",
    0x6F00: "technical problem",
    0x9400: "no file selected",
    0x9402: "address out of range",
    0x9404: "file or pattern not found",
    0x9408: "wrong file structure for the command",
    0x9484: "algorithm not supported",
    0x9485: "wrong key check value",
    0x9802: "no CHV is set",
    0x9804: "access condition not met, or wrong CHV",
    0x9808: "conflicts with the CHV's status",
    0x9810: "conflicts with the file's invalidation",
    0x9840: "CHV blocked",
    0x9850: "INCREASE would pass the maximum",
    0x9862: "authentication error, wrong MAC",
    0x9863: "the security session has expired",
    0x9864: "security context not supported",
    0x9865: "the key is not fresh",
    0x9866: "authentication error, no memory",
    0x9867: "authentication error, no memory in EF.MUK",
}
_BY_FIRST_BYTE = {
    0x61: "success, {n} bytes wait for GET RESPONSE",
    0x62: "warning, nothing changed",
    0x63: "warning, memory changed",
    0x64: "execution error, memory unchanged",
    0x65: "execution error, memory changed",
    0x67: "wrong length",
    0x68: "unknown status, about a function in CLA",
    0x69: "unknown status, about a command that is not allowed",
    0x6A: "unknown status, about the parameters",
    0x6B: "wrong P1 or P2",
    0x6C: "wrong Le, {n} bytes are available",
    0x6D: "unknown instruction",
    0x6E: "unknown class",
    0x6F: "technical problem",
    0x91: "success, a proactive command of {n} bytes waits",
    0x92: "success, with data transfer information",
    0x9E: "download error, with an answer of {n} bytes",
    0x9F: "success, {n} bytes wait for GET RESPONSE",
}
_BY_INSTRUCTION = {
    (0x76, 0x9864): "the shortest suspension asked for is too long",
    (0x70, 0x6200): "the channel was closed already",
    (0xA2, 0x6282): "no record matches",
    (0xA2, 0x6A83): "no record matches",
    (0xC2, 0x6300): _BY_FIRST_BYTE[0x63],
}
_PIN_INSTRUCTIONS = (0x20, 0x21, 0x24, 0x26, 0x28, 0x2C)


@lru_cache(maxsize=1024)
def describe_status(sw: int, ins: int = 0, cla: int = 0) -> str:
    low = sw & 0x0F
    if sw & 0xFFF0 == 0x63C0:
        if ins in _PIN_INSTRUCTIONS:
            return f"{low} {'try' if low == 1 else 'tries'} left"
        return f"done after {low} internal retries"
    if cla == 0xA0 and sw >> 8 == 0x92:
        return "memory fault" if sw == 0x9240 else f"done after {low} internal retries"
    meaning = _BY_INSTRUCTION.get((ins, sw)) or _EXACT.get(sw)
    return meaning or _BY_FIRST_BYTE.get(sw >> 8, "unknown status").format(n=sw & 0xFF or 256)
