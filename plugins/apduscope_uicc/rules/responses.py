"""Answers that cannot be right for their command."""

from apduscope.sdk import Event, Exchange, Gap, PowerOff, Reset, View, counted
from apduscope.sdk.card import (
    BY_NAME,
    CURRENT_ADF,
    FETCH,
    GET_CHALLENGE,
    GSM_CLASS,
    MANAGE_CHANNEL,
    MF,
    PARENT,
    PIN_INSTRUCTIONS,
    READ_BINARY,
    READ_RECORD,
    SELECT,
    STATUS,
    WRONG_LE,
)
from apduscope.sdk.rules import Finding, Impact, Party, Rule
from apduscope_uicc.rules.phrases import area_of, command_name, status_of
from apduscope_uicc.rules.tally import Tally
from apduscope_uicc.rules.traffic import Recent

# Tag 62 and a length that an FCP can have. From 6281 on they are warnings.
_FCP_STARTS = range(0x620A, 0x6280)
_ERRORS = frozenset(range(0x64, 0x70)) - {0x6C}
# The two reads, FETCH and GET CHALLENGE.
_RETURN_DATA = (READ_BINARY, READ_RECORD, FETCH, GET_CHALLENGE)
_GSM_DATA_WAITS = 0x9F
# Cards answer for either of these ids with the other.
_GSM_DIRECTORIES = {0x7F20, 0x7F21}


def is_bare_status(exchange: Exchange) -> bool:
    """P3=00 asks for all the data, but some cards take it for a STATUS that wants none, and some terminals agree."""
    is_plain = exchange.ins == STATUS and exchange.p1 <= 2 and exchange.p2 != 0x0C and not exchange.foreign
    shows_none = not (exchange.response or exchange.response_withheld or exchange.implied)
    return is_plain and shows_none and exchange.le is not None and (exchange.sw or 0) >> 8 in (0x90, 0x91)


def _echoes(exchange: Exchange) -> bool:
    length = bytes([(len(exchange.data) or exchange.le or 0) & 0xFF])
    sent = exchange.header + length + exchange.data
    endings = (sent, sent + bytes([(exchange.le or 0) & 0xFF])) if exchange.data and exchange.le else (sent,)
    return any(each.endswith(exchange.response) for each in endings)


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
    if fid == CURRENT_ADF and fcp.fid == MF and not fcp.aid:
        return "the MF, but 7FFF stands for the active application, and with none the card must answer 6A82"
    if fcp.fid in (None, fid) or CURRENT_ADF in (fid, fcp.fid) or {fid, fcp.fid} == _GSM_DIRECTORIES:
        return None
    return f"file {fcp.fid:04X}"


class ResponseMalformed(Rule):
    id = "response-malformed"
    level = "warning"
    party = "card"
    clause = "TS 102 221 10.2"
    any_card = True
    summary = "an answer of the card was malformed"
    finds = (
        "The card's answer does not fit the command. An FCP describes another file than the selected one; a success "
        "has no data although the command asked for data; data comes with an error status; or the status word looks "
        "like the start of an FCP that was cut off. The rule also reports that 7FFF selects the MF, that a read gets "
        "9Fxx in place of its data, and that STATUS gets no data and the terminal then resets the card. On any card, "
        "it reports that the reader echoes the end of the command, and that GET RESPONSE gets 61xx and no data again "
        "and again. If the trace has lost frames anywhere, the party for another file's FCP is the capture."
    )
    matters = (
        "The terminal goes on with a wrong file size, or without the data. The cause can be the card, or a reader or "
        "driver that handles T=0 wrongly."
    )
    remedy = "Try the card in another reader. If the answer stays the same, report it to the card's maker."

    def start(self) -> None:
        self._is_damaged = self.card.lost_frames
        self._wrong_fcp: Finding | None = None
        self._recent, self._tally = self.uses(Recent), self.uses(Tally)
        self._bare_status: Exchange | None = None
        #: The terminal has gone on with other work after a STATUS without data.
        self._tolerates_bare_status = False

    def reset(self, reset: Reset) -> None:
        self._session_ends(reset, "reset the card")

    def power_off(self, event: PowerOff) -> None:
        if event.cause == "powered off":
            self._session_ends(event, "powered the card off")

    def _session_ends(self, event: Event, deed: str) -> None:
        status, self._bare_status = self._bare_status, None
        if status and status is self._recent.previous and not self._tolerates_bare_status and status.p1 != 2:
            problem = (
                f"got {status.sw:04X} (success) without the data that it asked for. The terminal then {deed} "
                f"({self.at(event.frames)}), as it does when it takes the card for removed"
            )
            self._report(status, "no data", problem, "failure", summary="STATUS was answered without its data")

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
        if exchange.fruitless_rounds > 1 and sw >> 8 in (0x61, _GSM_DATA_WAITS, WRONG_LE):
            self._endless(exchange, sw)
        elif not exchange.response:
            if not (exchange.response_withheld or exchange.implied or exchange.foreign):
                self._without_data(exchange, sw)
        elif exchange.ok:
            if exchange.ins == SELECT and not exchange.foreign and (other := _other_file(exchange)):
                self._another_fcp(exchange, other)
        elif sw >> 8 in _ERRORS and exchange.first_sw is None:
            self._data_with_error(exchange)

    def _endless(self, exchange: Exchange, sw: int) -> None:
        request = "repeating it with that length" if sw >> 8 == WRONG_LE else "GET RESPONSE"
        problem = (
            f"never got its answer: {exchange.fruitless_rounds} times, {request} brought {sw:04X} again and no data"
        )
        is_client = self.card.view is View.CLIENT
        problem += ". Usually the modem fetches the data itself and drops it, or cannot pass on so much" * is_client
        summary = f"{request} brought {sw:04X} again and again, and no data"
        self._report(exchange, "endless answer", problem, "failure", "reader" if is_client else "card", summary)

    def _another_fcp(self, exchange: Exchange, other: str) -> None:
        problem = f"got an FCP that describes {other}"
        if exchange.data.endswith(CURRENT_ADF.to_bytes(2)):
            self._report(exchange, "7FFF", problem, "failure", summary="the card answered SELECT 7FFF with the MF")
        else:
            self._wrong_fcp = self._report(exchange, "wrong FCP", problem, "deviation")
            self._blame_the_capture()

    def _data_with_error(self, exchange: Exchange) -> None:
        # An echo of a PIN would show its length.
        amount = "some bytes" if exchange.ins in PIN_INSTRUCTIONS else counted(len(exchange.response), "byte")
        problem = f"got {amount} of data with the error {status_of(exchange)}"
        if _echoes(exchange):
            problem += "; they repeat the end of the command, so the reader or its driver echoes what it sent"
            summary = "the reader echoed the end of a command before the card's status word"
            self._report(exchange, "data with an error", problem, "failure", "reader", summary)
        elif not exchange.foreign:
            problem += "; an error carries no data, so the answer may have been cut short"
            party: Party = "card" if len(exchange.response) == exchange.le else "reader"
            self._report(exchange, "data with an error", problem, "failure", party)

    def _without_data(self, exchange: Exchange, sw: int) -> None:
        if sw >> 8 in (0x90, 0x91):
            if exchange.ins == STATUS and is_bare_status(exchange):
                earlier, self._bare_status = self._bare_status, exchange
                self._tolerates_bare_status |= earlier is not None and exchange.n - earlier.n > 1
            is_due = exchange.cla != GSM_CLASS or exchange.ins in (READ_BINARY, READ_RECORD, STATUS)
            if exchange.command and is_due and _asks_for_data(exchange):
                impact: Impact = "deviation" if exchange.ins in (SELECT, STATUS) else "failure"
                self._report(exchange, "no data", f"got {sw:04X} (success) without the data that it asked for", impact)
        elif sw >> 8 == _GSM_DATA_WAITS and exchange.ins in (READ_BINARY, READ_RECORD, STATUS, FETCH):
            problem = (
                f"got {sw:04X} and no data. This command returns its data at once; 9Fxx is only for commands that "
                "carry data, so a terminal does not expect to send GET RESPONSE here"
            )
            summary = f"the card answered {exchange.name} with 9Fxx in place of the data"
            self._report(exchange, "no data", problem, "failure", summary=summary)
        elif sw in _FCP_STARTS and exchange.ins in (SELECT, STATUS):
            problem = (
                f"got only {sw:04X}, which is not a status word but the start of an FCP of {sw & 0xFF} bytes; the rest "
                "of the answer was cut off"
            )
            self._report(exchange, "cut FCP", problem, "failure", "reader")

    def _report(
        self,
        exchange: Exchange,
        subject: str,
        problem: str,
        impact: Impact,
        party: Party = "card",
        summary: str | None = None,
    ) -> Finding:
        name = "SELECT of 7FFF" if subject == "7FFF" else command_name(exchange)
        message = f"{name} at {self.at(exchange.frames)} {problem}."
        finding = self.report(
            subject, message, exchange.frames, impact=impact, party=party, summary=summary, area=area_of(exchange)
        )
        return self._tally.add(finding, exchange)
