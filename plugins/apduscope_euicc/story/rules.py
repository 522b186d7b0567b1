"""The rules of the area `esim`. The observers decide what happened, and these report it."""

from typing import ClassVar

from apduscope.sdk import Exchange, limits, listed, times
from apduscope.sdk.rules import Finding, Rule
from apduscope_euicc.story.assessment import EsimAssessment
from apduscope_euicc.story.calls import Calls, EsimObserver
from apduscope_euicc.story.downloads import Downloads
from apduscope_euicc.story.journal import Journal, short_result
from apduscope_euicc.story.management import Management
from apduscope_euicc.story.notifications import Notifications
from apduscope_euicc.story.operations import Operation


class _OperationRule(EsimObserver, Rule):
    level = "warning"
    impact = "failure"
    note_once_recovered = True

    def start(self) -> None:
        self._journal = self.uses(Journal)
        self._journal.listeners.append(self._failed)
        self.uses(Downloads).consequence_listeners.append(self._followed_from)

    def _failed(self, operation: Operation) -> None:
        raise NotImplementedError

    def _followed_from(self, operation: Operation, exchange: Exchange) -> None:
        """The same finding explains the later refusal, which is no second occurrence."""
        finding = operation.finding
        if finding is None or finding.rule != self.id:
            return
        exchange.findings += (finding,)
        if len(finding.frames) < limits.FRAMES_PER_FINDING:
            finding.frames.append(exchange.frames[0])
        if "That is a consequence" not in finding.message and not exchange.ok:
            finding.message += (
                f" The terminal went on with the download, and got {exchange.sw or 0:04X} at "
                f"{self.at(exchange.frames)}. That is a consequence, and not the cause."
            )

    def end(self) -> None:
        # The engine takes any later STORE DATA that succeeds for a recovery.
        entries: dict[Finding, list[int | None]] = {}
        for entry in self._journal.entries.values():
            if (finding := entry.last.finding) and finding.rule == self.id:
                entries.setdefault(finding, []).append(entry.recovered.frames[0] if entry.recovered else None)
        for finding, frames in entries.items():
            finding.recovered = None if None in frames else max(filter(None, frames), default=None)


class OperationFailed(_OperationRule):
    id = "esim-operation-failed"
    party = "card"
    clause = "SGP.22 5.7"
    finds = (
        "An ES10 function, or an operation in an eIM's package, returns an error code, or the ISD-R refuses it with a "
        "status word that no other rule explains. The code decides the party. Segments that are refused after a "
        "failed installation belong to the same finding."
    )
    matters = "The eUICC reports most errors inside an answer that ends in 9000, so a list of status words hides them."
    remedy = "Start from the usual cause that the finding names. The same code is in the LPA's or the eIM's log."

    def _failed(self, operation: Operation) -> None:
        culprit, cause = operation.culprit, operation.cause
        if operation.ending == "failed" and culprit and cause:
            result = short_result(operation)
            operation.finding = self.report(
                f"{operation.function}: {result}",
                self._journal.account(operation),
                culprit.frames,
                party=cause.party,
                clause="SGP.32 5.9" if operation.sender == "the eIM" else None,
                summary=f"the eUICC answered {operation.function} with {result}",
            )


class DownloadIncomplete(_OperationRule):
    id = "esim-download-incomplete"
    party = "terminal"
    clause = "SGP.22 3.1.3"
    finds = (
        "A download ends without a result, because the card is reset, the terminal closes the channel, begins again "
        "or cancels the session. It stays silent if the trace ends first or may hide the result, if the LPA opens a "
        "channel for each function, and if the terminal merely goes no further than AuthenticateServer."
    )
    matters = "No profile is installed, and the server may count the attempt against the activation code."
    remedy = "Look in the logs of the LPA and of the modem for why the download was stopped."

    def _failed(self, operation: Operation) -> None:
        if operation.ending == "failed":
            return
        is_cut, last = operation.ending == "cut", operation.evidence[-1]
        earlier = operation.culprit.findings if operation.culprit else ()
        operation.finding = self.report(
            "download cut" if is_cut else f"download cancelled: {short_result(operation)}",
            self._journal.account(operation),
            [*operation.evidence[-2:][0].frames[:1], *last.frames],
            cause=next((each for each in earlier if each.impact == "failure"), None),
            summary=f"the terminal {'did not finish' if is_cut else 'cancelled'} the download",
        )


class NotificationPending(EsimObserver, Rule):
    id = "esim-notification-pending"
    level = "note"
    party = "terminal"
    clause = "SGP.22 3.5"
    thresholds: ClassVar = {"lists": 3}
    finds = (
        "The terminal lists or fetches a notification again and again, removes none in between, and has not removed "
        "it when the trace ends."
    )
    matters = (
        "The LPA removes a notification once the server has it. Until then the operator may show the profile as not "
        "installed, and may refuse to give out a deleted profile again."
    )
    remedy = "Check that the device can reach the server that the notification names."

    def start(self) -> None:
        self._notifications = self.uses(Notifications)

    def end(self) -> None:
        stuck = [each for each in self._notifications.pending.values() if each.rounds >= self.threshold("lists")]
        if stuck:
            first, more = stuck[0], len(stuck) - 3
            names = listed([*map(str, stuck[:3]), *([f"{more} more"] if more > 0 else [])])
            message = (
                f"The terminal read {names} {times(min(each.rounds for each in stuck))}, from "
                f"{self.at(first.lists[0].frames)} on, and never removed {'them' if stuck[1:] else 'it'}. "
                "Usually the LPA cannot reach the server."
            )
            self.report("notifications", message, [each.frames[0] for each in first.lists])


RULES = (
    *(Calls, Journal, Management, Notifications, Downloads, EsimAssessment),
    *(OperationFailed, DownloadIncomplete, NotificationPending),
)
