"""A card that does not answer, or takes too long."""

from typing import ClassVar

from apduscope.sdk import Exchange, PowerOff, Reset, View
from apduscope.sdk.card import PIN_INSTRUCTIONS, STORE_DATA
from apduscope.sdk.rules import Party, Rule
from apduscope_uicc.rules.phrases import command_name, sentence
from apduscope_uicc.rules.traffic import Recent, finding_on, is_verbatim, may_be_uicc

_READER_CLASS = 0xFF
# The words of a reader's error that put it on the card's side.
_OF_THE_CARD = ("mute", "ATR", "procedure byte", "status word")


def _party(error: str) -> Party:
    return "card" if any(words in error for words in _OF_THE_CARD) else "reader"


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
        "T=1 blocks that had to be sent again count as a deviation. An answer that the trace merely lacks is not "
        "reported here."
    )
    matters = "The terminal has to reset the card, which ends the ISIM's session and closes its channel."
    remedy = "Clean the contacts and check the supply voltage, then try another reader and another card."

    def start(self) -> None:
        self._recent = self.uses(Recent)

    def exchange(self, exchange: Exchange) -> None:
        if not (exchange.error or exchange.notes) or exchange.cla == _READER_CLASS or not may_be_uicc(self.card):
            return
        place = f"{command_name(exchange)} at {self.at(exchange.frames)}"
        if not exchange.error:
            message = f"{place} was answered only after trouble on the link: {'; '.join(exchange.notes)}."
            self.report("retransmission", message, exchange.frames, impact="deviation", party="reader")
        elif is_verbatim(exchange) and not _waits_for_a_person(exchange):
            message = f"{place} got no answer: {exchange.error}."
            self.report("no answer", message, exchange.frames, party=_party(exchange.error))

    def reset(self, reset: Reset) -> None:
        if reset.error and may_be_uicc(self.card):
            message = f"The reset at {self.at(reset.frames)} got no ATR: {reset.error}."
            self.report("no ATR", message, reset.frames, party=_party(reset.error))

    def power_off(self, event: PowerOff) -> None:
        last = self._recent.previous
        # A failed command has been reported with its reason already.
        if event.cause == "powered off" or last is None or not self.card.is_uicc or finding_on(last, self.id):
            return
        was_busy = last.sw is None
        message = (
            f"{sentence(event.cause)} at {self.at(event.frames)}, {'during' if was_busy else 'after'} "
            f"{command_name(last)}; the terminal had not powered the card down."
        )
        self.report(event.cause, message, event.frames, impact=None if was_busy else "deviation", party="reader")


class SlowResponse(Rule):
    id = "slow-response"
    level = "warning"
    party = "card"
    clause = None
    thresholds: ClassVar = {"seconds": 3.0}
    area = "card"
    finds = (
        "The answer to a command takes longer than `seconds`. It needs a trace that times commands and answers apart, "
        "which a sniffer's does not. STORE DATA is left out, for an eUICC's functions take seconds by design."
    )
    matters = (
        "The card serves one command at a time, so all else waits. The network gives a challenge only a few seconds, "
        "and a modem may take a slow card for a dead one."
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
