"""How the area `esim` stands, in a few sentences."""

from collections.abc import Iterator

from apduscope.sdk import counted, times
from apduscope.sdk.rules import Assessment, Finding, Status, worst
from apduscope_euicc.story.calls import Calls, EsimObserver
from apduscope_euicc.story.download import CHOICES
from apduscope_euicc.story.downloads import Downloads
from apduscope_euicc.story.journal import Entry, Journal, short_result
from apduscope_euicc.story.management import Management, holding
from apduscope_euicc.story.notifications import Notifications
from apduscope_euicc.story.operations import Operation

_MOST_ENTRIES = 8
# A download sends at least this many chains: the two signed requests, and a segment.
_CHAINS_OF_A_DOWNLOAD = 3
_CHANGES = ("enable", "disable", "delete")


def _findings_of(operation: Operation) -> list[Finding]:
    """Its own, or those of the rules that explain its refused command."""
    others = operation.culprit.findings if operation.culprit else ()
    return [operation.finding] if operation.finding else [each for each in others if each.impact == "failure"]


class EsimAssessment(EsimObserver):
    def start(self) -> None:
        self._calls, self._journal = self.uses(Calls), self.uses(Journal)
        self._profiles, self._notifications = self.uses(Management).profiles, self.uses(Notifications)
        self.uses(Downloads)

    def assess(self, findings: list[Finding]) -> Assessment | None:
        entries, calls = list(self._journal.entries.values()), self._calls
        first = calls.first_answered or calls.first_blanked
        if not entries and first is None:
            return None
        status = worst(map(self._status, entries)) if entries else "ok"
        if calls.blanked and not entries:
            status = "unfinished"
        stopped = [
            each.last for each in entries if self._status(each) == "failed" and short_result(each.last) not in CHOICES
        ]
        # Those of later failures are told, but the first is what stopped it.
        blamed = [each.root for each in _findings_of(stopped[0])] if stopped else []
        troubles = stopped or [each.last for each in entries if self._status(each) == "unfinished"]
        sentences = [*self._story(entries), *self._hidden(), *(() if blamed else self._state())]
        return Assessment(
            status,
            sentences or "The card is an eUICC, and the terminal only asked it for information.",
            [event.frames[0] for each in entries for event in each.last.evidence[-1:]]
            or (first.frames[:1] if first else ()),
            blamed=blamed,
            told=[each.last.finding for each in entries if each.last.finding],
            next_step=next((each.cause.step for each in troubles[:1] if each.cause), None),
            background=not entries and not calls.blanked and not self._notifications.pending,
        )

    def _status(self, entry: Entry) -> Status:
        operation = entry.last
        if operation.has_failed:
            return "recovered" if entry.recovered or entry.went_on else "failed"
        is_settled = entry.recovered or operation.details.get("discovery") or self._is_confirmed(operation)
        return "ok" if operation.ending == "ok" or is_settled else "unfinished"

    def _is_confirmed(self, operation: Operation) -> bool:
        """A later profile list shows what an operation without a result was to bring about."""
        listing = self._profiles.fully_listed_by
        if operation.ending != "unknown" or not operation.profile.iccid:
            return False
        if listing is None or listing.frames[0] < operation.evidence[-1].frames[0]:
            return False
        profile = self._profiles.find(operation.profile)
        if profile is None:
            return operation.kind == "delete"
        return operation.kind == "download" or profile.state == f"{operation.kind}d"

    def _story(self, entries: list[Entry]) -> Iterator[str]:
        by_weight = sorted(entries, key=lambda each: (self._status(each) != "failed", -each.last.evidence[0].frames[0]))
        chosen = [each for each in entries if each in by_weight[:_MOST_ENTRIES]]
        sentence, earlier = "", None
        for entry in chosen:
            operation = entry.first
            is_plain = operation.ending == "ok" and entry.count == 1 and operation.sender is None
            is_same = (
                earlier is not None and operation.profile.iccid and operation.profile.iccid == earlier.profile.iccid
            )
            if is_plain and is_same and operation.kind in _CHANGES:
                place = operation.sentence.partition(" a profile")[2].partition("{where}")[0]
                subject = "" if sentence.startswith("A profile") else " it"
                sentence = (
                    f"{sentence[:-1]}, then {operation.kind}d{subject}{place} ({self._journal.where(operation)})."
                )
                continue
            yield from filter(None, [sentence])
            sentence, earlier = self._sentence(entry), operation if is_plain else None
            if any(each.first.profile.iccid for each in chosen[: chosen.index(entry)]) and self._is_new(entry, chosen):
                sentence = sentence.replace(" a profile", " another profile", 1).replace(
                    "A profile", "Another profile", 1
                )
        yield from filter(None, [sentence])
        if left_out := sum(each.count for each in entries if each not in chosen):
            yield f"The timeline shows {counted(left_out, 'more operation')}."

    @staticmethod
    def _is_new(entry: Entry, entries: list[Entry]) -> bool:
        iccid, earlier = entry.first.profile.iccid, entries[: entries.index(entry)]
        known = {each.first.profile.iccid for each in earlier if each.first.ending == "ok"}
        was_named = any(each.first.profile.iccid == iccid for each in earlier)
        return bool(iccid and known) and entry.first.ending == "ok" and None not in known and not was_named

    def _sentence(self, entry: Entry) -> str:
        first, last = entry.first, entry.last
        span = self.between(first.evidence[0], last.evidence[-1])
        sentence = self._journal.account(last, f"{times(entry.count)}, {span}" if entry.count > 1 else None)
        if entry.recovered and last.has_failed:
            return f"{sentence} It worked later, at {self.at(entry.recovered.frames)}."
        if entry.went_on:
            return f"{sentence} The terminal went on after it."
        if self._is_confirmed(last) and (listing := self._profiles.fully_listed_by):
            return f"{sentence} The profile list at {self.at(listing.frames)} shows that it worked."
        return sentence

    def _hidden(self) -> Iterator[str]:
        calls = self._calls
        if calls.first_blanked:
            hint = " Their sizes fit a profile download." if calls.blanked_chains >= _CHAINS_OF_A_DOWNLOAD else ""
            how = "leaves out the data of" if calls.first_blanked.data_withheld else "blanks to FF the data of"
            yield (
                f"The log {how} {counted(calls.blanked, 'STORE DATA command')} to the eUICC, from "
                f"{self.at(calls.first_blanked.frames)} on, so it does not show what was asked or how that ended.{hint}"
            )

    def _state(self) -> Iterator[str]:
        notifications = self._notifications
        if self._profiles.fully_listed_by:
            yield f"At the end, the eUICC holds {holding(self._profiles)}."
        if pending := list(notifications.pending.values()):
            rounds = max(each.rounds for each in pending)
            again = f", although it read the list {times(rounds)}" if rounds > 1 else ""
            yield f"The terminal has not yet removed {counted(len(pending), 'notification')} for a server{again}."
        elif notifications.removed:
            removed = counted(notifications.removed, "notification")
            yield f"The terminal removed {removed}, as an LPA does after it has informed the server."
