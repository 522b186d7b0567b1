"""The ISIM's initialisation as a list of steps, expected beside observed (TS 31.103 5.1.1)."""

from typing import Literal

from apduscope.sdk import Exchange, File
from apduscope.sdk.card import WRONG_LE, Card, key_name
from apduscope.sdk.layouts import parse_content
from apduscope.sdk.rules import Checklist, ChecklistItem
from apduscope_isim.files import AD, IST, PCSCF
from apduscope_isim.rules.progress import IDENTITIES, STEPS, InitProgress
from apduscope_uicc.rules.attempts import AuthAttempts, is_unanswered, succeeded
from apduscope_uicc.story.challenges import answer_to

State = Literal["done", "missing", "failed", "not-needed", "unknown"]
Observation = tuple[str, State, Exchange | None]

_EXPECTED = {
    AD: "Read before any identity",
    IST: "Read, if the card has it",
    PCSCF: "Read, if service 1 or 5 is available",
}


class Steps:
    """`absent` is what a step that the trace does not show amounts to."""

    def __init__(self, card: Card, progress: InitProgress, attempts: AuthAttempts, absent: State) -> None:
        self._card = card
        self._progress = progress
        self._attempts = attempts
        self._absent = absent

    def checklist(self) -> Checklist:
        progress = self._progress
        rows: list[tuple[str, str, Observation]] = [
            ("Selection", "SELECT by AID, as listed in EF.DIR", self._selection()),
            ("PIN", "Verified, unless it is disabled", self.pin()),
            *((step.name, _EXPECTED.get(step, "Read"), self.read(step)) for step in STEPS),
            ("STATUS P1=01", "Sent to the ISIM when the reads are done", self._ready()),
            ("Authentication", "AUTHENTICATE with P2=81, if the network challenges", self._authentication()),
        ]
        items = tuple(
            ChecklistItem(step, expected, observed, state, exchange.frames[:1] if exchange else [])
            for step, expected, (observed, state, exchange) in rows
        )
        return Checklist(self._card.name, f"{progress.adf.application_name} initialisation", "TS 31.103 5.1.1", items)

    def _not_seen(self, text: str) -> Observation:
        return (text if self._absent != "unknown" else "Not in the trace"), self._absent, None

    def _selection(self) -> Observation:
        if selection := self._progress.selection:
            return f"Selected on channel {selection.channel}", "done", selection
        return "Selected before the trace shows it", "unknown", None

    def pin(self) -> Observation:
        reference, enabled = self._progress.pin_reference, self._progress.pin_enabled
        name, presented = key_name(reference), self._attempts.presented.get(reference)
        if presented and presented.ok:
            return f"{name} was verified", "done", presented
        if enabled is False:
            return f"{name} is disabled", "not-needed", None
        if presented:
            return f"{name} was refused with {answer_to(presented)}", "failed", presented
        if self._progress.done.keys() - {AD}:
            return f"The card returned protected files, so it did not need {name}", "not-needed", None
        if enabled and any(each.sw == 0x6982 for each in self._progress.tried.values()):
            return f"{name} was never verified", "missing", None
        return "Not in the trace", "unknown", None

    def read(self, step: File) -> Observation:
        progress = self._progress
        if read := progress.done.get(step):
            content = read.content or b"\x80"
            if step in IDENTITIES and (read.record or 1) == 1 and not content.removeprefix(b"\x80\x00").strip(b"\xff"):
                return "Read, but empty", "failed", read
            if read.complete and (parsed := parse_content(read)) and parsed.problem:
                return "Read, but malformed", "failed", read
            return f"Read in session {read.session}", "done", read
        tried = progress.tried.get(step)
        if tried and (tried.sw or 0) >> 8 == WRONG_LE:
            return "Asked for with a wrong length, and not asked for again", self._absent, tried
        if tried and not tried.ok:
            if tried.sw == 0x6A82 and not step.mandatory and not (step is PCSCF and progress.offers_pcscf()):
                return "The card has no such file", "not-needed", tried
            return f"Refused with {answer_to(tried)}", "failed", tried
        if step is PCSCF and not progress.offers_pcscf():
            known = progress.adf.has_service(1) is not None
            return (
                ("Neither service is available", "not-needed", None)
                if known
                else ("Not read; EF.IST is unknown", "unknown", None)
            )
        return ("Selected, but not read", self._absent, tried) if tried else self._not_seen("Not read")

    def _ready(self) -> Observation:
        ready = self._progress.ready
        return (f"Sent on channel {ready.channel}", "done", ready) if ready else self._not_seen("Not sent")

    def _authentication(self) -> Observation:
        challenges = self._attempts.challenges.get(self._progress.adf)
        if challenges is None:
            return "No challenge in the trace", "unknown", None
        tally = f" ({challenges.successes} of {challenges.count} succeeded)" if challenges.count > 1 else ""
        if succeeded(challenges.last):
            return f"Succeeded{tally}", "done", challenges.last
        state: State = "unknown" if is_unanswered(challenges.last) else "failed"
        return f"Ended with {answer_to(challenges.last)}{tally}", state, challenges.last
