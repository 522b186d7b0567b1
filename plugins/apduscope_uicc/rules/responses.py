"""Answers that cannot be right for their command."""

from apduscope.sdk import Exchange, Gap, counted
from apduscope.sdk.card import (
    BY_NAME,
    CURRENT_ADF,
    FETCH,
    GET_CHALLENGE,
    GSM_CLASS,
    MANAGE_CHANNEL,
    PARENT,
    READ_BINARY,
    READ_RECORD,
    SELECT,
    STATUS,
)
from apduscope.sdk.rules import Finding, Impact, Party, Rule
from apduscope_uicc.rules.phrases import command_name, status_of

# Tag 62 and a length that an FCP can have. From 6281 on they are warnings.
_FCP_STARTS = range(0x620A, 0x6280)
_ERRORS = frozenset(range(0x64, 0x70)) - {0x6C}
# The two reads, FETCH and GET CHALLENGE.
_RETURN_DATA = (READ_BINARY, READ_RECORD, FETCH, GET_CHALLENGE)
# Cards answer for either of these ids with the other.
_GSM_DIRECTORIES = {0x7F20, 0x7F21}


def _asks_for_data(exchange: Exchange) -> bool:
    if exchange.ins == SELECT:
        # T=1 returns nothing without Le, and T=0 has none: there only a 61xx shows that an FCP was due.
        wants_answer = exchange.le is not None or (exchange.first_sw or 0) >> 8 == 0x61
        return exchange.p2 & 0x4C == 0x04 and wants_answer
    if exchange.ins == STATUS:
        return exchange.p2 != 0x0C and exchange.le not in (None, 256)
    if exchange.ins == MANAGE_CHANNEL:
        return not exchange.p1 and not exchange.p2
    is_empty_file = exchange.le == 256 and exchange.file is not None and not exchange.file.size
    return exchange.ins in _RETURN_DATA and exchange.le is not None and not is_empty_file


def _other_file(exchange: Exchange) -> str | None:
    fcp, asked = exchange.fcp, exchange.data
    if fcp is None or not asked or exchange.p1 == PARENT:
        return None
    if exchange.p1 == BY_NAME:
        differs = fcp.aid and not fcp.aid.startswith(asked) and not asked.startswith(fcp.aid)
        return f"the application {fcp.aid.hex()}" if fcp.aid and differs else None
    fid = int.from_bytes(asked[-2:])
    if fcp.fid in (None, fid) or CURRENT_ADF in (fid, fcp.fid) or {fid, fcp.fid} == _GSM_DIRECTORIES:
        return None
    return f"file {fcp.fid:04X}"


class ResponseMalformed(Rule):
    id = "response-malformed"
    level = "warning"
    party = "card"
    clause = "TS 102 221 10.2"
    summary = "an answer of the card was malformed"
    finds = (
        "An FCP describes another file than the one selected; a success lacks the data asked for; data comes with an "
        "error status; or the status word looks like the start of an FCP that was cut off. In a trace that "
        "has lost frames anywhere, another file's FCP is put down to the capture."
    )
    matters = (
        "The terminal works on with a wrong size or without the data. A reader or driver that mishandles T=0 is the "
        "cause as often as the card."
    )
    remedy = "Try the card in another reader. If the answer stays the same, report it to the card's maker."

    def start(self) -> None:
        self._is_damaged = self.card.lost_frames
        self._wrong_fcp: Finding | None = None

    def gap(self, gap: Gap) -> None:
        self._is_damaged |= gap.hides_commands and gap.subject != "cut file"
        self._blame_the_capture()

    def _blame_the_capture(self) -> None:
        if self._is_damaged and (finding := self._wrong_fcp) and finding.party != "capture":
            finding.party = "capture"
            finding.message += " The trace has lost frames elsewhere, so this is probably the answer to a later SELECT."

    def exchange(self, exchange: Exchange) -> None:
        sw = exchange.sw
        if sw is None:
            return
        if not exchange.response:
            if not exchange.response_withheld and not exchange.implied:
                self._without_data(exchange, sw)
        elif exchange.ok:
            if exchange.ins == SELECT and (other := _other_file(exchange)):
                self._wrong_fcp = self._report(exchange, "wrong FCP", f"got an FCP that describes {other}", "deviation")
                self._blame_the_capture()
        elif sw >> 8 in _ERRORS and exchange.first_sw is None:
            problem = (
                f"got {counted(len(exchange.response), 'byte')} of data with the error {status_of(exchange)}; an "
                "error carries no data, so the answer may have been cut short"
            )
            party: Party = "card" if len(exchange.response) == exchange.le else "reader"
            self._report(exchange, "data with an error", problem, "failure", party)

    def _without_data(self, exchange: Exchange, sw: int) -> None:
        if sw >> 8 in (0x90, 0x91):
            if exchange.command and exchange.cla != GSM_CLASS and _asks_for_data(exchange):
                impact: Impact = "deviation" if exchange.ins in (SELECT, STATUS) else "failure"
                self._report(exchange, "no data", f"got {sw:04X} (success) without the data that it asked for", impact)
        elif sw in _FCP_STARTS and exchange.ins in (SELECT, STATUS):
            problem = (
                f"got only {sw:04X}, which is no status word but the start of an FCP of {sw & 0xFF} bytes; the rest "
                "of the answer was cut off"
            )
            self._report(exchange, "cut FCP", problem, "failure", "reader")

    def _report(self, exchange: Exchange, subject: str, problem: str, impact: Impact, party: Party = "card") -> Finding:
        message = f"{command_name(exchange)} at {self.at(exchange.frames)} {problem}."
        return self.report(subject, message, exchange.frames, impact=impact, party=party)
