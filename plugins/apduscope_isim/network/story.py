"""How an area's story goes on in the network's capture."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from apduscope.sdk import counted, listed
from apduscope.sdk.rules import Assessment, Finding, Observer, Status
from apduscope_isim.network.join import NetworkJoin
from apduscope_isim.network.joined import Joined, area_of

if TYPE_CHECKING:
    from apduscope.sdk.network import Message

_ANSWERS = {"verified": "right", "mismatch": "wrong", "unchecked": "not checked", "none": "not in the capture"}
_MISSED = "challenge-not-forwarded"
_CONTRADICTION = "Check whether the card's trace is intact, because the network accepted what does not follow from it."


class Sequel(Observer):
    """It tells of the latest joined challenge, and counts the others."""

    needs_network = True
    order = 2

    def start(self) -> None:
        self._join = self.uses(NetworkJoin)
        self._words = self._join.words

    def assess(self, findings: list[Finding]) -> Assessment | None:
        own = [each for each in self._join.joined if each.area == self.area]
        assessment = self._of_latest(own, findings) if own else None
        missed = [each for each in findings if (each.rule, each.area, each.recovered) == (_MISSED, self.area, None)]
        if assessment and missed:
            assessment.sentences = (*assessment.sentences, missed[0].message)
            assessment.status, assessment.blamed = "failed", (*assessment.blamed, *missed)
        for reject in (each for each in self._join.refusals if area_of(each.protocol) == self.area):
            assessment = self._with_refusal(assessment, reject)
        return assessment

    def _with_refusal(self, earlier: Assessment | None, reject: Message) -> Assessment:
        """Only the identity ties such a reject to the card, so it blames nobody."""
        is_aligned = bool(self._join.joined)
        assessment = earlier or Assessment("unfinished", is_sequel=True)
        told = [
            f"{self._words.outcome(reject)} to this subscriber's latest attempt, without a challenge.",
            self._words.reason(reject, {reject.subscriber}),
            None if is_aligned else "Nothing shows that the capture is of the same time as the trace.",
        ]
        assessment.sentences = (*assessment.sentences, *filter(None, told))
        assessment.status = "failed" if is_aligned else assessment.status
        return assessment

    def _of_latest(self, own: list[Joined], findings: list[Finding]) -> Assessment:
        last = own[-1]
        found = [each for each in last.findings if each in findings and each.impact == "failure"]
        standing = [each for each in found if each.recovered is None]
        status = self._status(last, own, bool(standing))
        # A card that later answered further challenges may well have registered since.
        if status == "failed" and self._join.later_successes[last.area]:
            status = "unfinished"
        is_stopped = status == "failed" and not last.is_accepted
        culprits = [each for each in standing if each.rule == "auth-answer-mismatch"] or [
            each.root for each in standing
        ]
        is_contradicted = last.is_accepted and last.verdict.answer == "mismatch"
        return Assessment(
            status,
            list(self._sentences(last, standing)),
            last.exchange.frames[:1],
            blamed=culprits[:1] if is_stopped else (),
            told=standing,
            next_step=_CONTRADICTION if is_contradicted else None,
            is_sequel=True,
            settles=last.is_accepted and self._join.is_latest(last),
        )

    def _status(self, last: Joined, own: list[Joined], has_findings: bool) -> Status:
        if has_findings or last.is_spoilt:
            return "failed"
        if last.is_refused:
            return "recovered" if self._later_accept(last) else "failed"
        if last.is_accepted:
            return "recovered" if any(each.is_refused for each in own) else "ok"
        return "ok" if last.result == "success" and last.outcome is None else "unfinished"

    def _later_accept(self, last: Joined) -> Message | None:
        return last.outcome and self._join.network.accept_after(last.outcome, last.round.subscribers)

    def _sentences(self, last: Joined, standing: list[Finding]) -> Iterator[str]:
        counts = {answer: count for (area, answer), count in self._join.answers.items() if area == self.area}
        if (total := sum(counts.values())) > 1:
            parts = listed(
                f"{word} for {'all' if counts[answer] == total else f'{counts[answer]:,}'}"
                for answer, word in _ANSWERS.items()
                if answer in counts
            )
            yield f"The network's capture shows {total:,} of these challenges, and the terminal's answer is {parts}."
        yield self._words.arrival(last, is_one_of_many=total > 1)
        yield self._words.answer(last)
        yield from (each.message for each in standing if each.rule in ("network-keys-differ", "sip-identity-mismatch"))
        yield from self._outcome(last)
        if later := self._join.later_successes[last.area]:
            yield f"The card then accepted {counted(later, 'challenge')} that the capture does not show."

    def _outcome(self, last: Joined) -> Iterator[str]:
        outcome = last.outcome
        if outcome is None:
            if last.verdict.message and last.round.is_refused_by_terminal:
                yield from filter(None, [self._words.reason(last.verdict.message, set())])
            elif last.verdict.message:
                yield "The capture does not show what the network said to it."
            return
        told = self._words.outcome(outcome) + (" all the same" if last.is_accepted and last.is_spoilt else "")
        is_cleared = (
            last.is_refused and last.has_right_answer and not any(each.party == "terminal" for each in last.findings)
        )
        yield f"{told}: the fault is not on this side." if is_cleared and not last.differing_keys else f"{told}."
        is_explained = last.verdict.answer == "mismatch" or last.differing_keys or last.result == "mac-failure"
        if (
            outcome.kind == "reject"
            and not is_explained
            and (reason := self._words.reason(outcome, last.round.subscribers))
        ):
            yield reason
        if last.is_refused and (accept := self._later_accept(last)):
            yield f"Later it accepted this subscriber ({self._words.at(accept)})."


class ImsSequel(Sequel):
    area = "ims"


class NetworkSequel(Sequel):
    area = "network"
