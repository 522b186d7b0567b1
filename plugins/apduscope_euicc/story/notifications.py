"""Follows each notification from the list that shows it to its removal (SGP.22 3.5)."""

from collections import Counter
from dataclasses import dataclass, field

from apduscope.sdk import Exchange, limits
from apduscope.sdk.layouts import Parsed, walk
from apduscope.sdk.rules import EventOutcome
from apduscope_euicc import es10
from apduscope_euicc.codes import OK
from apduscope_euicc.story.calls import Call, Calls, EsimObserver, groups, text_of

_LISTS = ("ListNotification", "RetrieveNotificationsList")
_NUMBER = "euicc.notification"


@dataclass(eq=False)
class Notification:
    number: int
    operation: str | None = None
    server: str | None = None
    iccid: str | None = None
    #: By function, how often it was shown since the terminal last removed any notification, and the first such times.
    shown: Counter[str | None] = field(default_factory=Counter)
    lists: list[Exchange] = field(default_factory=list)

    @property
    def rounds(self) -> int:
        """An LPA that lists and then fetches has seen it once."""
        return max(self.shown.values(), default=0)

    def __str__(self) -> str:
        about = ", ".join(filter(None, (self.operation, self.server and f"for {self.server}")))
        return f"notification {self.number}" + (f" ({about})" if about else "")


def _is_whole_list(call: Call) -> bool:
    wanted = text_of(call.request, "euicc.operation")
    has_criteria = call.request.value(_NUMBER) is not None or len(list(walk(call.request.fields))) > 1
    return not has_criteria or (wanted or "").startswith("install, enable, disable, delete")


class Notifications(EsimObserver):
    def start(self) -> None:
        self._calls = self.uses(Calls)
        self.pending: dict[int, Notification] = {}
        self.removed = 0

    def exchange(self, exchange: Exchange) -> None:
        call = self._calls.present
        if call is None:
            return
        if call.function in _LISTS and call.result == OK:
            self._listed(call)
        elif call.function == "RemoveNotificationFromList" and not call.is_refused:
            self._removed(call)

    def _listed(self, call: Call) -> None:
        entries = {entry.value(_NUMBER): entry for entry in groups(call.answer, "euicc.notification_entry")}
        if _is_whole_list(call) and call.answer.problem is None:
            self.pending = {number: each for number, each in self.pending.items() if number in entries}
        for number, entry in entries.items():
            if isinstance(number, int) and (known := self.pending.get(number) or self._add(number, entry, call)):
                known.shown[call.function] += 1
                if len(known.lists) < limits.FRAMES_PER_FINDING:
                    known.lists.append(call.exchange)

    def _add(self, number: int, entry: Parsed, call: Call) -> Notification | None:
        if len(self.pending) >= limits.CARDS:
            return None
        operation, server, iccid = (text_of(entry, f"euicc.{name}") for name in ("operation", "server", "iccid"))
        added = self.pending[number] = Notification(number, operation, server, iccid)
        self._tell(f"The eUICC holds {added}.", added, call, "listed", "info")
        return added

    def _removed(self, call: Call) -> None:
        number = call.request.value(_NUMBER)
        if not isinstance(number, int) or es10.first_failure(call.answer.fields):
            return
        notification = self.pending.pop(number, None) or Notification(number)
        for each in self.pending.values():
            each.shown.clear()
            each.lists.clear()
        if call.result:
            self.removed += 1
            self._tell(f"The terminal removed {notification}.", notification, call, "removed", "ok")

    def _tell(self, text: str, notification: Notification, call: Call, state: str, outcome: EventOutcome) -> None:
        fields = {
            "iccid": notification.iccid,
            "result": "ok",
            "state": state,
            "number": notification.number,
            "operation": notification.operation,
            "server": notification.server,
        }
        like = text.replace(str(notification), "a notification")
        self.add_to_timeline("esim.notification", text, call.exchange, outcome=outcome, fields=fields, like=like)
