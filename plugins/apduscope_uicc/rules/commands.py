"""Commands that TS 102 221 does not allow in that form. AUTHENTICATE has rules of its own."""

from collections.abc import Callable

from apduscope.sdk import Exchange, counted
from apduscope.sdk.card import (
    BY_ID,
    BY_NAME,
    CHANGE,
    CHANNELS,
    CHILD,
    DISABLE,
    ENABLE,
    FILE_NOT_FOUND,
    GET_RESPONSE,
    GSM_CLASS,
    MANAGE_CHANNEL,
    PARENT,
    PATH_FROM_HERE,
    PATH_FROM_MF,
    PIN_INSTRUCTIONS,
    READ_BINARY,
    READ_RECORD,
    SEARCH_RECORD,
    SELECT,
    STATUS,
    UNBLOCK,
    UPDATE_BINARY,
    UPDATE_RECORD,
    parse_atr,
)
from apduscope.sdk.rules import Rule
from apduscope_uicc.conditions import is_application_pin
from apduscope_uicc.rules import traffic
from apduscope_uicc.rules.phrases import area_of, status_of

_SELECT_MODES = (BY_ID, CHILD, PARENT, BY_NAME, PATH_FROM_MF, PATH_FROM_HERE)
_RESERVED_SFI = "names SFI 1F, which is reserved"


def _select(exchange: Exchange) -> str | None:
    if exchange.p1 not in _SELECT_MODES:
        return f"has P1={exchange.p1:02X}, but a UICC takes only 00, 01, 03, 04, 08 or 09"
    if exchange.p1 == BY_NAME:
        is_reserved = exchange.p2 & 0xB0 and exchange.file and exchange.file.application
        return f"has P2={exchange.p2:02X}, which sets reserved bits" if is_reserved else None
    if exchange.p2 not in (0x04, 0x0C):
        return f"has P2={exchange.p2:02X}, but a UICC's files are selected with 04 (return the FCP) or 0C (no data)"
    return None


def _status(exchange: Exchange) -> str | None:
    if exchange.p1 >= 0x10 and exchange.app is None:
        # GlobalPlatform's GET STATUS, to a security domain that is selected by default.
        return None
    if exchange.p1 > 2:
        return f"has P1={exchange.p1:02X}, but only 00, 01 and 02 are defined"
    return None if exchange.p2 in (0, 1, 0x0C) else f"has P2={exchange.p2:02X}, but only 00, 01 and 0C are defined"


def _binary(exchange: Exchange) -> str | None:
    if exchange.p1 >= 0xA0:
        return f"has P1={exchange.p1:02X}: with b8 set it holds an SFI, and b7 and b6 must be 0"
    return _RESERVED_SFI if exchange.p1 == 0x9F else None


def _record(exchange: Exchange) -> str | None:
    if exchange.p2 & 7 not in (2, 3, 4):
        return f"has P2={exchange.p2:02X}, but its low three bits must be 2 (next), 3 (previous) or 4 (absolute)"
    return _RESERVED_SFI if exchange.p2 >> 3 == 0x1F else None


def _search(exchange: Exchange) -> str | None:
    return None if exchange.p2 & 4 else f"has P2={exchange.p2:02X}, but its low three bits must be 4 to 7"


def _pin(exchange: Exchange) -> str | None:
    if exchange.p1 and exchange.ins != DISABLE:
        return f"has P1={exchange.p1:02X}, but it must be 00"
    size = 16 if exchange.ins in (CHANGE, UNBLOCK) else 8
    if len(exchange.data) not in (0, size) and is_application_pin(exchange.p2) and traffic.was_refused(exchange):
        # The number of bytes would give away the PIN's length.
        return f"does not carry {size} bytes: each PIN must be padded to 8 with FF"
    return None


def _manage_channel(exchange: Exchange) -> str | None:
    if exchange.p1 not in (0x00, 0x80):
        return f"has P1={exchange.p1:02X}, but only 00 (open) and 80 (close) are defined"
    if not exchange.p1:
        return f"asks for channel {exchange.p2}, but P2 must be 00: a UICC picks the number" if exchange.p2 else None
    number = exchange.p2 or exchange.channel
    return None if 0 < number < CHANNELS else f"closes channel {number}, but only 1 to 19 can be closed"


def _no_parameters(exchange: Exchange) -> str | None:
    if exchange.p1 or exchange.p2:
        return f"has P1={exchange.p1:02X} and P2={exchange.p2:02X}, but both must be 00"
    return None


_PARAMETERS: dict[int, Callable[[Exchange], str | None]] = {
    SELECT: _select,
    STATUS: _status,
    READ_BINARY: _binary,
    UPDATE_BINARY: _binary,
    READ_RECORD: _record,
    UPDATE_RECORD: _record,
    SEARCH_RECORD: _search,
    MANAGE_CHANNEL: _manage_channel,
    **dict.fromkeys(PIN_INSTRUCTIONS, _pin),
    # TERMINAL PROFILE, FETCH, TERMINAL RESPONSE and ENVELOPE.
    **dict.fromkeys((0x10, 0x12, 0x14, 0xC2, GET_RESPONSE), _no_parameters),
}


_KIN_OF_VERIFY = (CHANGE, ENABLE, UNBLOCK)


class CommandMalformed(Rule):
    id = "command-malformed"
    level = "error"
    party = "terminal"
    clause = "TS 102 221 10.1"
    scope = "slot"
    summary = "a {subjects} command was malformed"
    finds = (
        "Lc disagrees with the data; P1 or P2 is reserved for that command on a UICC; a PIN is not padded to 8 "
        "bytes; or extended length goes to a card whose ATR offers none. Selecting an applet by name with P2=00 is "
        "normal. If the card accepts a command whose Lc disagrees with its data, the log is at fault, and the "
        "finding is a warning."
    )
    matters = "Some cards refuse such a command and others accept it, so the terminal works only with some cards."
    remedy = "Correct the software that builds the command. To select a file, use P2=04 or P2=0C."

    def exchange(self, exchange: Exchange) -> None:
        if exchange.wrong_lc is not None:
            self._wrong_length(exchange, exchange.wrong_lc)
        elif exchange.extended:
            atr = parse_atr(self.card.atr)
            if atr and not atr.offers_extended_length and self._is_bound(exchange):
                self._report(exchange, "uses extended length, which the card's ATR does not offer")
        elif check := _PARAMETERS.get(exchange.ins):
            problem = check(exchange)
            if problem and exchange.command and exchange.cla != GSM_CLASS and self._is_bound(exchange):
                # P1 is confirmed for VERIFY PIN alone, so for its kin the card's refusal has to bear it out.
                is_sure = exchange.ins not in _KIN_OF_VERIFY or traffic.was_refused(exchange)
                self._report(exchange, problem, exchange.command.clause, is_sure)

    def _is_bound(self, exchange: Exchange) -> bool:
        """A channel that was opened before the trace began may hold any applet."""
        channel = self.card.channels[exchange.channel]
        is_file_system = exchange.channel == 0 or channel.application_known or channel.directory.placed
        return traffic.is_verbatim(exchange) and (is_file_system or exchange.ins == MANAGE_CHANNEL)

    def _wrong_length(self, exchange: Exchange, announced: int) -> None:
        found = "another number" if exchange.ins in PIN_INSTRUCTIONS else f"{len(exchange.data)}"
        problem = f"announces {counted(announced, 'byte')} of data in Lc, but has {found}"
        if not self._is_bound(exchange):
            return
        if exchange.sw is None and not exchange.error:
            self.undecided("a command whose Lc disagrees with its data has no answer, so the trace may be cut there")
        elif exchange.ok:
            message = (
                f"{exchange.name} at {self.at(exchange.frames)} {problem}. The card accepted it, so the trace probably "
                "does not show the command as it was sent."
            )
            self.report(exchange.name, message, exchange.frames, level="warning", party="capture")
        else:
            self._report(exchange, problem)

    def _report(self, exchange: Exchange, problem: str, clause: str | None = None, is_sure: bool = True) -> None:
        answer = "" if exchange.sw is None else f" The card answered {status_of(exchange)}."
        message = f"{exchange.name} at {self.at(exchange.frames)} {problem}.{answer}"
        fails = traffic.was_refused(exchange) and exchange.sw != FILE_NOT_FOUND
        self.report(
            exchange.name,
            message,
            exchange.frames,
            level=None if is_sure else "warning",
            impact="failure" if fails else None,
            clause=clause,
            area=area_of(exchange),
        )
