"""A card that does not answer, or takes too long."""

import re
from typing import ClassVar

from apduscope.sdk import Exchange, PowerOff, Reset, View, capitalised
from apduscope.sdk.card import PIN_INSTRUCTIONS, STORE_DATA
from apduscope.sdk.rules import Finding, Party, Rule
from apduscope_uicc.rules.phrases import command_name, request_name
from apduscope_uicc.rules.probing import READER_CLASS, is_ordinary
from apduscope_uicc.rules.tally import Tally
from apduscope_uicc.rules.traffic import Recent, finding_on, is_verbatim, may_be_uicc

_OF_THE_MODEM = re.compile(r"the modem (answered|refused)|the request to the modem|lpac's driver")
# The words of a reader's error that put it on the card's side.
_OF_THE_CARD = ("mute", "ATR", "procedure byte", "status word")


def _party(error: str) -> Party:
    return "card" if any(words in error for words in _OF_THE_CARD) else "reader"


def is_modem_error(exchange: Exchange) -> bool:
    """The modem or its driver turned the request down, so the command may never have reached the card."""
    return exchange.error is not None and (not is_verbatim(exchange) or bool(_OF_THE_MODEM.match(exchange.error)))


def _waits_for_a_person(exchange: Exchange) -> bool:
    """A PIN pad's time and errors are those of whoever types."""
    return exchange.ins in PIN_INSTRUCTIONS and exchange.data_withheld


class NoResponse(Rule):
    id = "no-response"
    level = "warning"
    party = "card"
    impact = "failure"
    clause = "TS 102 221 7.2"
    any_card = True
    summary = "the card did not answer"
    blocks = True
    area = "card"
    finds = (
        "The reader reports that the card is mute, a transmission error, or that the card was removed while powered. "
        "T=1 blocks that had to be sent again are a deviation. This rule does not report an answer that is only "
        "missing from the trace."
    )
    matters = (
        "The terminal has to reset the card. That ends every application session and closes the logical channels. "
        "Until the card answers again, the terminal has no SIM."
    )
    remedy = (
        "Start from the text of the error. If the card is mute, clean the contacts and check the supply voltage, then "
        "try another reader and another card."
    )

    def start(self) -> None:
        self._recent, self._tally = self.uses(Recent), self.uses(Tally)
        #: Until the card answers again.
        self._silence: Finding | None = None

    def exchange(self, exchange: Exchange) -> None:
        if self._silence and exchange.ok:
            self._silence.blocks, self._silence = False, None
        if not (exchange.error or exchange.notes) or exchange.cla == READER_CLASS:
            return
        place = f"{command_name(exchange)} at {self.at(exchange.frames)}"
        if not exchange.error:
            if may_be_uicc(self.card):
                message = f"{place} was answered only after trouble on the link: {'; '.join(exchange.notes)}."
                self.report("retransmission", message, exchange.frames, impact="deviation", party="reader")
        elif not is_modem_error(exchange) and not _waits_for_a_person(exchange):
            party = _party(exchange.error)
            finding = self.report(
                "no answer",
                f"{place} got no answer: {exchange.error}.",
                exchange.frames,
                party=party,
                cause=finding_on(self._recent.previous, "card-error"),
                summary=None if party == "card" else f"a command got no answer: {exchange.error}",
            )
            finding.blocks, self._silence = True, self._tally.add(finding, exchange)

    def reset(self, reset: Reset) -> None:
        if reset.error and (may_be_uicc(self.card) or _party(reset.error) == "card"):
            message = f"The reset at {self.at(reset.frames)} got no ATR: {reset.error}."
            self.report("no ATR", message, reset.frames, party=_party(reset.error))

    def power_off(self, event: PowerOff) -> None:
        last = self._recent.previous
        # A failed command has been reported with its reason already.
        if event.cause == "powered off" or last is None or not self.card.is_uicc or finding_on(last, self.id):
            return
        was_busy = last.sw is None
        message = (
            f"{capitalised(event.cause)} at {self.at(event.frames)}, {'during' if was_busy else 'after'} "
            f"{command_name(last)}; the terminal had not powered the card down."
        )
        self.report(event.cause, message, event.frames, impact=None if was_busy else "deviation", party="reader")


class RequestFailed(Rule):
    id = "request-failed"
    level = "warning"
    party = "terminal"
    impact = "failure"
    clause = None
    any_card = True
    outcome = "not accepted"
    area = "card"
    note_once_recovered = True
    doubt = "unless the modem only passes on a refusal or a silence of the card"
    scope = "slot"
    finds = (
        "A modem or its driver answers a request for the card with an error of its own: +CME ERROR or ERROR to "
        "+CSIM, +CRSM, +CCHO, +CGLA or +CCHC; a RIL, QMI or MBIM error; lpac's ecode; the status 0000. The rule does "
        "not report a phone's search for access rules, because most cards have none."
    )
    matters = "The client does not get what it asked for. The command may never have reached the card."
    remedy = (
        "Look the error up in the modem's manual. Check that the SIM is ready (AT+CPIN?), and that the modem allows "
        "this request: many modems block some commands, files and applications."
    )

    def start(self) -> None:
        self._tally = self.uses(Tally)

    def exchange(self, exchange: Exchange) -> None:
        error = exchange.error if is_modem_error(exchange) and not is_ordinary(exchange) else None
        if exchange.sw is None and exchange.response == bytes(2) and self.card.view is View.CLIENT:
            error = "the answer was 0000, which is not a status word of a card"
        if error:
            asked = request_name(exchange)
            message = f"{asked} at {self.at(exchange.frames)} failed: {error}."
            finding = self.report(exchange.name, message, exchange.frames, summary=f"{exchange.name} failed: {error}")
            self._tally.add(finding, exchange, asked if error in finding.message else f"{asked}, where {error}")


class SlowResponse(Rule):
    id = "slow-response"
    level = "warning"
    party = "card"
    clause = None
    thresholds: ClassVar = {"seconds": 3.0}
    area = "card"
    scope = "slot"
    finds = (
        "The card takes longer than `seconds` to answer a command. The trace must have separate times for the "
        "command and the answer, which a sniffer's trace does not have. The rule ignores STORE DATA, because an "
        "eUICC normally needs seconds for its functions."
    )
    matters = (
        "The card handles one command at a time, so all other commands wait. The network waits only a few seconds "
        "for the answer to a challenge, and a modem may treat a slow card as dead."
    )
    remedy = "Look for an applet that is busy at that moment, or for a reader that runs the card at its slowest rate."

    def start(self) -> None:
        self._limit = self.threshold("seconds")

    def exchange(self, exchange: Exchange) -> None:
        start, end = exchange.time, exchange.end_time
        if end is None or start is None or end - start <= self._limit or exchange.sw is None:
            return
        is_client = self.card.view is View.CLIENT
        if exchange.ins == STORE_DATA or _waits_for_a_person(exchange) or (is_client and exchange.first_sw is not None):
            return
        message = (
            f"{command_name(exchange)} at {self.at(exchange.frames)} took {end - start:.1f} s to be answered; the "
            f"limit is {self._limit:g} s."
        )
        if is_client:
            message += " That includes its wait inside the modem."
        elif exchange.first_sw is not None:
            message += " That includes the terminal's time to ask for the data."
        self.report(exchange.name, message, exchange.frames, party="reader" if is_client else None)
