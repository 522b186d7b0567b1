"""What the toolkit's observers share when they tell of their part."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from apduscope.sdk import Exchange, View, duration, listed
from apduscope.sdk.card import ENVELOPE, STORE_DATA
from apduscope.sdk.rules import Assessment, EventOutcome, Finding
from apduscope_toolkit import names
from apduscope_toolkit.dialogue import Ending, Listener, Proactive
from apduscope_toolkit.messages import EVENT_LIST, objects_inside
from apduscope_toolkit.patience import PROOFS, Patience
from apduscope_toolkit.wait import seconds_between

#: A diagnosis tells of this many things of one kind, and counts the rest.
MOST_TOLD = 3
LATE_SECONDS = 10
_MOST_NAMED = 8
_CUTS = ("reset", "power off", "mute")
_PROMPTS = {
    names.SMS_DOWNLOAD: "an OTA message",
    names.MENU_SELECTION: "the user's choice in the SIM menu",
    names.TIMER_EXPIRATION: "a timer",
}


def envelope_kind(exchange: Exchange | None) -> int | None:
    return exchange.data[0] if exchange and exchange.ins == ENVELOPE and exchange.data else None


def some_of(items: Sequence[str]) -> str:
    return listed(
        items if len(items) <= _MOST_NAMED else [*items[: _MOST_NAMED - 1], f"{len(items) - _MOST_NAMED + 1} more"]
    )


def span(first: Exchange, last: Exchange) -> str:
    """Such as " in 90 s". Empty without timestamps."""
    seconds = seconds_between(first, last.time)
    return f" in {duration(seconds)}" if seconds and seconds >= 0.05 else ""


def lateness(proactive: Proactive) -> float | None:
    """How long the answer took, if that is long and the terminal was not waiting for somebody."""
    delay = proactive.delay
    may_wait = proactive.type in (*names.WAIT_FOR_THE_USER, names.SET_UP_MENU)
    return delay if delay and delay >= LATE_SECONDS and not may_wait else None


def result_fields(proactive: Proactive) -> dict[str, object]:
    result, delay = proactive.result, proactive.delay
    return {"result": result and result.code, "cause": result and result.cause, "delay": delay and round(delay, 3)}


class Teller(Listener):
    def start(self) -> None:
        super().start()
        self.patience = Patience(self.settings)

    @property
    def sees_the_wire(self) -> bool:
        """Beside one client, the modem may fetch, answer and reset unseen."""
        return self.card.view is View.WIRE

    def silence(self, proactive: Proactive, ending: Ending) -> tuple[EventOutcome, str]:
        """For a command without a response."""
        if self.sees_the_wire and self.patience.with_command(proactive, ending) == "at fault":
            return "failed", "the terminal never answered"
        if ending.how == "trace end":
            return "info", "the trace ends before the answer"
        return "info", f"{PROOFS[ending.how]} before the answer" if ending.how in _CUTS else "the trace shows no answer"

    def prompted_by(self, prompt: Exchange | None) -> str | None:
        """Such as "an OTA message (frame 96)". None where the card spoke up in its answer to any command."""
        kind = envelope_kind(prompt)
        if prompt is None:
            return None
        if kind == names.EVENT_DOWNLOAD:
            event = names.EVENTS.get(next(iter(objects_inside(prompt.data).get(EVENT_LIST, b"")), -1))
            what = "data from a channel" if event == "data available" else event and f'the event "{event}"'
        else:
            what = (
                "an eSIM operation" if prompt.ins == STORE_DATA and prompt.app == "ISD-R" else _PROMPTS.get(kind or 0)
            )
        return what and f"{what} ({self.at(prompt.frames)})"

    def with_findings(self, assessment: Assessment, own: Sequence[Finding], last_failure: int) -> Assessment:
        """Adds the findings that its sentences tell of. The trouble of a profile does not stop the next one."""
        if assessment.status != "failed":
            return replace(assessment, told=own)
        if last_failure < self.dialogue.fresh_start:
            later = f"From {self.at([self.dialogue.fresh_start])} on, the toolkit works with another card or profile."
            return Assessment("recovered", [*assessment.sentences, later], assessment.frames, told=own)
        standing = [each for each in own if each.recovered is None]
        blamed = [each.root if each.root.recovered is None else each for each in standing]
        return replace(assessment, told=own, blamed=list(dict.fromkeys(blamed)))

    def from_findings(self, own: Sequence[Finding], last_failure: int) -> Assessment | None:
        """For a rule whose messages are the whole story."""
        if not own:
            return None
        is_over = all(each.recovered is not None for each in own)
        told = own[:MOST_TOLD]
        frames = [frame for each in told for frame in each.frames[:1]]
        assessment = Assessment("recovered" if is_over else "failed", [each.message for each in told], frames)
        return self.with_findings(assessment, told, last_failure)
