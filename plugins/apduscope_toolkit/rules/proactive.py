"""A proactive command that is announced must be fetched, and one that is fetched answered (TS 102 223 6.3)."""

from typing import ClassVar

from apduscope.sdk import Event, Exchange, counted, times
from apduscope.sdk.card import STORE_DATA
from apduscope.sdk.rules import Assessment, Finding, Rule, Visibility
from apduscope_toolkit.dialogue import Announcement, Ending, Listener, Proactive
from apduscope_toolkit.messages import Message
from apduscope_toolkit.patience import PROOFS, RULE, THRESHOLDS, Judgement
from apduscope_toolkit.story.account import Teller
from apduscope_toolkit.wait import Wait, waits_for_reset
from apduscope_uicc.rules.phrases import status_of

_FETCH = "FETCH"
_NEVER_FETCHED = "the terminal never fetched the proactive command that the card announced"


class ProactiveUnanswered(Teller, Rule):
    id = RULE
    level = "warning"
    party = "terminal"
    impact = "failure"
    clause = "TS 102 223 6.3"
    summary = "the terminal never answered the card's {subjects}"
    rests_on_absence = True
    finds = (
        "The card announces a proactive command with 91xx and the terminal sends no FETCH, or the terminal fetches a "
        "command and sends no TERMINAL RESPONSE. Meanwhile other commands go on. A terminal may be slow, so the rule "
        "waits until the session ends or the next command is fetched. At the end of a trace, it reports only if the "
        "wait lasted `seconds` (without timestamps, `commands` commands) or `polls` polls. A reset counts as the "
        "answer to a REFRESH, and a terminal that is shutting down need not answer."
    )
    matters = (
        "The card issues one proactive command at a time, so its applets stall: an update over the air, a REFRESH or "
        "a profile switch does not finish, and the card may refuse envelopes with 9300."
    )
    remedy = (
        "Check that the modem has the toolkit enabled for this slot and, if it passes commands to a host, that a "
        "program on the host answers them."
    )
    modem_only = True
    note_once_recovered = True
    thresholds: ClassVar = THRESHOLDS
    instructions = (STORE_DATA,)
    outcome = "not accepted"

    def start(self) -> None:
        super().start()
        self._standing: dict[str, Finding] = {}
        self._last_failure = 0
        #: The first and the latest announcement that went unheeded, how the first ended, and how many there were.
        self._first: tuple[Exchange, str] | None = None
        self._reported: Announcement | None = None
        self._announcements = self._sessions = 0

    def exchange(self, exchange: Exchange) -> None:
        announced = self.dialogue.announced
        if announced and not self.dialogue.open and waits_for_reset(exchange) and self._holds("at fault", _FETCH):
            self._never_fetched(announced, f"{exchange.name} got {status_of(exchange)}", exchange)

    def fetched(self, proactive: Proactive) -> None:
        self.recovered(self._standing.pop(_FETCH, None), proactive.fetch)

    def not_fetched(self, announcement: Announcement, ending: Ending) -> None:
        if announcement is self._reported:
            # It was reported at a refusal, and the reset that the card was waiting for has come.
            if ending.event and ending.how in ("reset", "power off", "new session"):
                self.recovered(self._standing.pop(_FETCH, None), ending.event)
        elif self._holds(self.patience.with_announcement(announcement, ending, _FETCH in self._standing), _FETCH):
            self._never_fetched(announcement, PROOFS.get(ending.how, "the trace ended"), ending.event)

    def closed(self, proactive: Proactive) -> None:
        name, ending = proactive.name, proactive.ending
        if ending is None:
            self.recovered(self._standing.pop(name, None), proactive.last)
        elif self._holds(self.patience.with_command(proactive, ending), "TERMINAL RESPONSE"):
            when = self._when(PROOFS.get(ending.how, "the trace ended"), proactive.wait, ending.event)
            message = f"The {name} fetched at {self.at(proactive.fetch.frames)} had got no TERMINAL RESPONSE {when}."
            self._report(name, message, proactive.fetch, ending.event)

    def _holds(self, judgement: Judgement, due: str) -> bool:
        if judgement == "lost":
            self.undecided(Visibility.LOST.value)
        elif judgement == "not yet due":
            self.undecided(f"the trace ends before the {due} was due")
        elif judgement == "at fault" and not self.sees_the_wire:
            self.undecided(Visibility.CLIENT.value)
        return judgement == "at fault" and self.sees_the_wire

    def _when(self, what: str, wait: Wait, due: Event | None) -> str:
        return f"when {what}{f' ({self.at(due.frames)})' if due else ''}, {wait.length(due)} later"

    def _never_fetched(self, announcement: Announcement, what: str, due: Event | None) -> None:
        if announcement is not self._reported:
            self._announcements, self._sessions = self._announcements + announcement.count, self._sessions + 1
        self._reported = announcement
        first, when = self._first = self._first or (announcement.first, self._when(what, announcement.wait, due))
        place = f"{first.sw:04X}, {'from' if self._announcements > 1 else 'at'} {self.at(first.frames)}"
        message = f"The card announced a proactive command {times(self._announcements)}"
        if self._sessions == 1:
            message += f" ({place}), and no FETCH had come {when}."
        else:
            message += f" in {counted(self._sessions, 'session')} ({place}), and the terminal did not fetch it. "
            message += f"The first wait ended {when}."
        self._report(_FETCH, message, announcement.first, due, _NEVER_FETCHED).message = message

    def _report(
        self, subject: str, message: str, since: Exchange, due: Event | None, summary: str | None = None
    ) -> Finding:
        frames, self._last_failure = [since.frames[0], *(due.frames[:1] if due else ())], since.frames[0]
        self._standing[subject] = self.report(subject, message, frames, summary=summary)
        return self._standing[subject]

    def assess(self, findings: list[Finding]) -> Assessment | None:
        return self.from_findings([each for each in findings if each.rule == self.id], self._last_failure)


def _details(message: Message) -> str:
    return f"{message.name} (number {message.number}, qualifier {message.qualifier:02X})"


class TerminalResponseMismatch(Listener, Rule):
    id = "terminal-response-mismatch"
    level = "error"
    party = "terminal"
    clause = "TS 102 223 6.8.1"
    rests_on_absence = True
    finds = (
        "The command details in a TERMINAL RESPONSE (number, type and qualifier) are not those of the command that "
        "was fetched, or no command is open. The rule is silent where the trace may lack the FETCH."
    )
    matters = "The card cannot match the response to its command. It may refuse it, and go on waiting."
    remedy = "Copy the command details from the command, and answer each command once. Do not answer after a reset."

    def stray_response(self, response: Exchange, answer: Message, to: Proactive | None) -> None:
        message = f"The TERMINAL RESPONSE at {self.at(response.frames)} answers {_details(answer)}, but "
        if to and to.command:
            message += f"the command fetched at {self.at(to.fetch.frames)} is {_details(to.command)}."
        else:
            message += "no proactive command is open."
        if response.sw is not None and not response.ok:
            message += f" The card refused it with {status_of(response)}."
        frames = [*(to.fetch.frames[:1] if to else ()), response.frames[0]]
        self.report(to.name if to else "no open command", message, frames)

    def assess(self, findings: list[Finding]) -> Assessment | None:
        first = next((each for each in findings if each.rule == self.id), None)
        return Assessment("ok", first.message, first.frames[-1:]) if first else None
