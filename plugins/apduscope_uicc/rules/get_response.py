"""GET RESPONSE in the wrong place. One in the right place is folded into its command, and never comes here."""

from apduscope.sdk import Event, Exchange, PowerOff, Reset, View
from apduscope.sdk.card import AUTHENTICATE_INSTRUCTIONS, GET_RESPONSE, GSM_CLASS, SELECT, STATUS
from apduscope.sdk.rules import ExchangeKey, Rule, Visibility
from apduscope_uicc.rules.phrases import status_of
from apduscope_uicc.rules.traffic import Recent, is_verbatim, selection_is_sure

_DATA_WAITS = (0x61, 0x9E, 0x9F)


def _leaves_data(exchange: Exchange) -> bool:
    return (exchange.sw or 0) >> 8 in _DATA_WAITS


class GetResponseMisplaced(Rule):
    id = "get-response-misplaced"
    level = "warning"
    party = "terminal"
    clause = "TS 102 221 12.1.1"
    any_card = True
    summary = "the card's answer was not collected with GET RESPONSE"
    rests_on_absence = True
    finds = (
        "The terminal sends GET RESPONSE when no answer is waiting, or on another channel than the command. Or it "
        "never collects the answer to an AUTHENTICATE. It is normal to leave other answers uncollected."
    )
    matters = (
        "The card keeps an answer only for the next command, on the same channel. The terminal cannot get a lost "
        "answer to AUTHENTICATE again, because the card accepts each challenge only once."
    )
    remedy = (
        "Send GET RESPONSE straight after 61xx, with the same channel in its class byte, and let no other client's "
        "command come between."
    )

    @classmethod
    def wakes_for(cls, outline: ExchangeKey) -> bool:
        return outline.ins == GET_RESPONSE or (outline.sw or 0) >> 8 in _DATA_WAITS

    def start(self) -> None:
        self._recent = self.uses(Recent)
        #: The latest exchange that left data behind, to explain a GET RESPONSE that comes too late.
        self._uncollected: Exchange | None = None

    def exchange(self, exchange: Exchange) -> None:
        if (exchange.sw or 0) >> 8 in _DATA_WAITS:
            self.resume_watching()
        else:
            self.stop_watching()
        previous = self._recent.previous
        if previous is None:
            return
        if exchange.ins == GET_RESPONSE:
            if not exchange.foreign and is_verbatim(exchange) and previous.sw is not None:
                self._stray(exchange, previous)
        elif (previous.sw or 0) >> 8 in _DATA_WAITS:
            self._abandoned(previous, exchange, exchange.name)

    def reset(self, reset: Reset) -> None:
        self._session_ends(reset, "a reset")

    def power_off(self, event: PowerOff) -> None:
        if event.cause == "powered off":
            self._session_ends(event, "a power-down")

    def _session_ends(self, event: Event, name: str) -> None:
        if (last := self._recent.previous) and _leaves_data(last):
            self._abandoned(last, event, name)
        self._uncollected = None

    def _abandoned(self, command: Exchange, follower: Event, name: str) -> None:
        self._uncollected = command
        if (
            command.ins not in AUTHENTICATE_INSTRUCTIONS
            or command.foreign
            or command.response
            or command.response_withheld
        ):
            return
        if self.card.view is View.CLIENT:
            self.undecided("the trace shows one client's commands, and the modem may have collected the answer itself")
            return
        message = (
            f"{command.name} at {self.at(command.frames)} got {status_of(command)}, but {name} came next, at "
            f"{self.at(follower.frames)}; the answer is lost unless GET RESPONSE follows at once."
        )
        self.report(command.name, message, [*command.frames, *follower.frames[:1]], impact="failure")

    def _stray(self, exchange: Exchange, previous: Exchange) -> None:
        late, self._uncollected = self._uncollected, None
        subject = "GET RESPONSE"
        if _leaves_data(previous) and previous.channel != exchange.channel:
            if exchange.ok and exchange.response and previous.ins not in (SELECT, STATUS):
                # It answers a command that the trace has lost.
                self.undecided(Visibility.LOST.value)
                return
            problem = (
                f"uses channel {exchange.channel}, but the answer that waits belongs to {previous.name} on channel "
                f"{previous.channel}"
            )
        elif exchange.ok or exchange.cla == GSM_CLASS or not selection_is_sure(self.card, exchange):
            # A card that has an answer to give had a command that the trace lacks.
            return
        elif late and late.channel == exchange.channel and exchange.n - late.n <= 4:
            if late.ins in AUTHENTICATE_INSTRUCTIONS and late.findings:
                return
            problem = f"comes too late: {previous.name} came between it and {late.name} at {self.at(late.frames)}"
        else:
            problem = f"has nothing to collect: {previous.name} before it ended with {previous.sw:04X}, not 61xx"
        answer = "" if exchange.sw is None or exchange.ok else f" The card answered {status_of(exchange)}."
        message = f"GET RESPONSE at {self.at(exchange.frames)} {problem}.{answer}"
        loses_data = bool(answer) and (_leaves_data(previous) or late is not None)
        self.report(subject, message, [previous.frames[0], *exchange.frames], impact="failure" if loses_data else None)
