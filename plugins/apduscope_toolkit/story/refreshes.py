"""Each REFRESH, and what the terminal did about it."""

from collections import Counter

from apduscope.sdk import capitalised, counted, duration, times
from apduscope.sdk.rules import Assessment, EventOutcome, Finding
from apduscope_toolkit.duties import Deed, Duties, Duty
from apduscope_toolkit.story.account import MOST_TOLD, Teller, lateness, result_fields, some_of, span

_DEEDS: dict[Deed, str] = {
    "reset": "reset the card",
    "restart": "started a new session with the card",
    "initialisation": "initialised the application again",
}


class Refreshes(Teller):
    def start(self) -> None:
        super().start()
        self._duties = self.uses(Duties)
        self._duties.on_settled.append(self._settled)
        #: By what was asked and what was done: how often, and the first and the last.
        self._counts: Counter[tuple[str, str]] = Counter()
        self._ends: dict[tuple[str, str], tuple[Duty, Duty]] = {}

    def _settled(self, duty: Duty) -> None:
        outcome, reaction = self._reaction(duty)
        if outcome == "ok":
            key = (duty.name, _DEEDS[duty.deed] if duty.deed else "reported success")
            self._counts[key] += 1
            self._ends[key] = (self._ends.get(key, (duty,))[0], duty)
        if self.keeps_timeline:
            self._tell(duty, outcome, reaction)

    def _reaction(self, duty: Duty) -> tuple[EventOutcome, str]:
        proactive = duty.proactive
        said = "reported success" if proactive.performed else "did not answer"
        if proactive.refusal:
            return "failed", f"the terminal refused ({proactive.refusal})"
        if duty.is_ignored:
            later = f", and {_DEEDS[duty.deed]} only later" if duty.deed else ""
            return "failed", f"the terminal {said} and went on without the {duty.demands or 'reset'}{later}"
        if duty.deed and (proactive.performed or duty.deed != "initialisation"):
            return "ok", f"the terminal {_DEEDS[duty.deed]}{f' and {said}' if proactive.performed else ''}"
        if duty.is_owed:
            return "info", f"the terminal {said}, and the trace shows no {duty.demands}"
        if proactive.performed:
            read = sum(duty.files.values())
            again = f"read {'them' if read > 1 else 'it'}" if read == len(duty.files) else f"read {read} of them"
            return "ok", f"the terminal {f'{again} again and ' if read else ''}{said}"
        if proactive.response is None:
            return self.silence(proactive, proactive.ending) if proactive.ending else ("info", "no answer came")
        return "info", f"the terminal answered ({proactive.result or 'no result shown'})"

    def _tell(self, duty: Duty, outcome: EventOutcome, reaction: str) -> None:
        proactive, files = duty.proactive, [each.name for each in duty.files]
        named = f" for {some_of(files)}" if files else ""
        late = lateness(proactive)
        like = f"The card sent {duty.name}{named}; {reaction}."
        text = f"{like[:-1]}, after {duration(late)}." if late else like
        fields = {"mode": duty.mode, "files": files, "action": duty.deed, **result_fields(proactive)}
        evidence = [*proactive.evidence, *filter(None, [duty.done_at])]
        self.add_to_timeline("toolkit.refresh", text, evidence, outcome=outcome, fields=fields, like=like)

    def _story(self, key: tuple[str, str]) -> str:
        (name, deed), count, (first, last) = key, self._counts[key], self._ends[key]
        start, end = first.proactive.fetch, last.proactive.fetch
        if count > 1:
            often = f"{times(count)}{span(start, end)} ({self.between(start, end)})"
            return f"The card sent {name} {often}, and each time the terminal {deed}."
        led = self.prompted_by(first.proactive.prompt)
        sent = f"{capitalised(led)} made the card send" if led else "The card sent"
        return f"{sent} {name} at {self.at(start.frames)}, and the terminal {deed}."

    def assess(self, findings: list[Finding]) -> Assessment | None:
        told = list(self._counts)[:MOST_TOLD]
        sentences = [self._story(key) for key in told]
        frames = [self._ends[key][0].proactive.fetch.frames[0] for key in told]
        if rest := self._counts.total() - sum(self._counts[key] for key in told):
            sentences.append(f"The terminal obeyed {counted(rest, 'other REFRESH command')} too.")
        if duty := self._duties.cut_short:
            fetch = duty.proactive.fetch
            lacking = duty.demands if duty.is_owed else "answer"
            sentences.append(f"The trace shows no {lacking} after the {duty.name} at {self.at(fetch.frames)}.")
            return Assessment("unfinished", sentences, [*frames, fetch.frames[0]])
        return Assessment("ok", sentences, frames) if sentences else None
