"""When a missing FETCH or TERMINAL RESPONSE is the terminal's fault. The rule and the timeline both ask here."""

from typing import Literal

from apduscope.sdk import Settings
from apduscope_toolkit import names
from apduscope_toolkit.dialogue import Announcement, Ending, Proactive
from apduscope_toolkit.wait import Wait

RULE = "proactive-unanswered"
THRESHOLDS = {"seconds": 60, "commands": 200, "polls": 3}
#: The endings that prove that nothing more will come.
PROOFS = {
    "reset": "the card was reset",
    "power off": "the card was powered off",
    "mute": "the card stopped answering",
    "next command": "the next command was fetched",
}
Judgement = Literal["at fault", "excused", "not yet due", "lost"]


class Patience:
    def __init__(self, settings: Settings) -> None:
        self._limits = {**THRESHOLDS, **settings.thresholds.get(RULE, {})}

    def _is_overdue(self, wait: Wait) -> bool:
        if wait.seconds is None:
            return wait.commands >= self._limits["commands"] or wait.polls >= self._limits["polls"]
        return wait.seconds >= self._limits["seconds"]

    def with_announcement(self, announcement: Announcement, ending: Ending, has_ignored_before: bool) -> Judgement:
        wait = announcement.wait
        is_overdue = self._is_overdue(wait) or wait.polls >= self._limits["polls"]
        # A card that fails at once has left the terminal no time.
        had_the_chance = wait.commands > (self._limits["polls"] if ending.how == "mute" else 0)
        is_slow = had_the_chance and not (wait.is_shutting_down or announcement.after_switch)
        if ending.how == "lost":
            return "lost"
        if ending.how == "trace end":
            # A terminal that has ignored the card in the sessions before gets no more benefit of the doubt.
            return "at fault" if is_overdue or (has_ignored_before and is_slow) else "not yet due"
        return "at fault" if ending.how in PROOFS and (is_overdue or is_slow) else "excused"

    def with_command(self, proactive: Proactive, ending: Ending) -> Judgement:
        command, wait = proactive.command, proactive.wait
        # One that the trace does not show may have asked for a reset. `refresh-ignored` judges those that did.
        if command is None or command.answered_by_reset or proactive.may_be_void:
            return "excused"
        if command.type == names.REFRESH and ending.how in ("reset", "power off"):
            return "excused"
        if proactive.lost_frames:
            return "lost"
        for_the_user = command.type in names.WAIT_FOR_THE_USER
        is_overdue = self._is_overdue(wait) and not for_the_user
        if ending.how == "trace end":
            return "at fault" if is_overdue else "not yet due"
        may_wait = for_the_user or command.type == names.SET_UP_MENU or wait.is_shutting_down or ending.how == "mute"
        is_at_fault = ending.how == "next command" or (ending.how in PROOFS and (is_overdue or not may_wait))
        return "at fault" if is_at_fault else "excused"
