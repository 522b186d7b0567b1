"""A proactive command that is announced must be fetched, and one that is fetched answered (TS 102 223 6.3)."""

from typing import ClassVar

from apduscope.sdk import Exchange, View, counted, times
from apduscope.sdk.card import STORE_DATA
from apduscope.sdk.rules import Finding, Rule, Visibility
from apduscope_toolkit import names
from apduscope_toolkit.dialogue import Announcement, Ending, Listener, Proactive
from apduscope_toolkit.rules.signs import waits_for_reset
from apduscope_toolkit.wait import Wait
from apduscope_uicc.rules.phrases import status_of

_FETCH = "FETCH"
#: The endings that prove that nothing more will come.
_PROOFS = {
    "reset": "the card was reset",
    "power off": "the card was powered off",
    "mute": "the card stopped answering",
    "next command": "the next command was fetched",
}


class ProactiveUnanswered(Listener, Rule):
    id = "proactive-unanswered"
    level = "warning"
    party = "terminal"
    impact = "failure"
    clause = "TS 102 223 6.3"
    summary = "the terminal never answered the card's {subjects}"
    finds = (
        "The card announces a proactive command with 91xx and no FETCH follows, or a fetched command gets no TERMINAL "
        "RESPONSE, while the talk goes on. A terminal may take its time, so either is due only when the session ends "
        "or the next command is fetched, or at the end of a trace that went on for `seconds` (without timestamps, for "
        "`commands`) or for `polls`. A reset answers a REFRESH, and a terminal that is shutting down owes nothing."
    )
    matters = (
        "The card issues one proactive command at a time, so its applets stall: an update over the air, a REFRESH or "
        "a profile switch does not finish, and envelopes may be refused with 9300."
    )
    remedy = (
        "Check that the modem has the toolkit enabled for this slot and, where it passes commands to a host, that "
        "something there answers them."
    )
    modem_only = True
    note_once_recovered = True
    thresholds: ClassVar = {"seconds": 60, "commands": 200, "polls": 3}
    instructions = (STORE_DATA,)
    outcome = "not accepted"

    def start(self) -> None:
        super().start()
        self._standing: dict[str, Finding] = {}
        #: The first message about a missing FETCH, and the announcements and sessions that the finding stands for.
        self._first_message = ""
        self._announcements = self._sessions = 0
        self._reported: Announcement | None = None

    def exchange(self, exchange: Exchange) -> None:
        announced = self.dialogue.announced
        if announced and not self.dialogue.open and waits_for_reset(exchange):
            self._never_fetched(announced, f"{exchange.name} got {status_of(exchange)}", Ending("lost", exchange))

    def fetched(self, proactive: Proactive) -> None:
        self.recovered(self._standing.pop(_FETCH, None), proactive.fetch)

    def not_fetched(self, announcement: Announcement, ending: Ending) -> None:
        wait = announcement.wait
        if announcement is self._reported:
            if ending.event and ending.how == "reset":
                self.recovered(self._standing.pop(_FETCH, None), ending.event)
            return
        is_overdue = self._is_overdue(wait) or wait.polls >= self.threshold("polls")
        is_excused = wait.is_shutting_down or announcement.after_switch
        # A card that fails at once has left the terminal no time.
        had_the_chance = wait.commands > (self.threshold("polls") if ending.how == "mute" else 0)
        if ending.how == "lost":
            self.undecided(Visibility.LOST.value)
        elif ending.how == "trace end":
            # A terminal that has ignored the card in every session so far gets no more benefit of the doubt.
            if is_overdue or (_FETCH in self._standing and had_the_chance and not is_excused):
                self._never_fetched(announcement, "the trace ended", ending)
            else:
                self.undecided("the trace ends before the FETCH was due")
        elif ending.how in _PROOFS and (is_overdue or (had_the_chance and not is_excused)):
            self._never_fetched(announcement, _PROOFS[ending.how], ending)

    def _never_fetched(self, announcement: Announcement, when: str, ending: Ending) -> None:
        first = announcement.first
        seen = (
            f"The card announced a proactive command {times(announcement.count)} ({first.sw:04X}, "
            f"{'from' if announcement.count > 1 else 'at'} {self.at(first.frames)}), and no FETCH had come"
        )
        summary = "the terminal never fetched the proactive command that the card announced"
        finding = self._report(_FETCH, seen, announcement.wait, when, ending, summary)
        if finding is None or announcement is self._reported:
            return
        self._reported, self._first_message = announcement, self._first_message or finding.message
        self._announcements, self._sessions = self._announcements + announcement.count, self._sessions + 1
        if self._sessions > 1:
            finding.message = (
                f"{self._first_message} The same happened in {counted(self._sessions - 1, 'later session')}: in all, "
                f"the card announced a command {times(self._announcements)} in vain."
            )

    def closed(self, proactive: Proactive) -> None:
        ending, command, wait = proactive.ending, proactive.command, proactive.wait
        if ending is None:
            self.recovered(self._standing.pop(proactive.name, None), proactive.evidence[-1])
            return
        # One that the trace does not show may have asked for a reset. `refresh-ignored` judges those that did.
        if command is None or command.answered_by_reset or proactive.may_be_void:
            return
        if command.type == names.REFRESH and ending.how in ("reset", "power off"):
            return
        seen = f"The {command.name} fetched at {self.at(proactive.fetch.frames)} had got no TERMINAL RESPONSE"
        for_the_user = command.type in names.WAIT_FOR_THE_USER
        is_overdue = self._is_overdue(wait) or (wait.seconds is None and wait.polls >= self.threshold("polls"))
        is_excused = for_the_user or command.type == names.SET_UP_MENU or wait.is_shutting_down or ending.how == "mute"
        if proactive.lost_frames:
            self.undecided(Visibility.LOST.value)
        elif ending.how == "trace end":
            if is_overdue and not for_the_user:
                self._report(command.name, seen, wait, "the trace ended", ending)
            else:
                self.undecided("the trace ends before the TERMINAL RESPONSE was due")
        elif ending.how == "next command" or (ending.how in _PROOFS and (is_overdue or not is_excused)):
            self._report(command.name, seen, wait, _PROOFS[ending.how], ending)

    def _is_overdue(self, wait: Wait) -> bool:
        if wait.seconds is None:
            return wait.commands >= self.threshold("commands")
        return wait.seconds >= self.threshold("seconds")

    def _report(
        self, subject: str, seen: str, wait: Wait, when: str, ending: Ending, summary: str | None = None
    ) -> Finding | None:
        if self.card.view is View.CLIENT:
            self.undecided(Visibility.CLIENT.value)
            return None
        due = ending.event.frames[:1] if ending.event else []
        message = f"{seen} when {when}{f' ({self.at(due)})' if due else ''}, {wait.length(ending.event)} later."
        self._standing[subject] = self.report(subject, message, [*wait.since.frames[:1], *due], summary=summary)
        return self._standing[subject]
