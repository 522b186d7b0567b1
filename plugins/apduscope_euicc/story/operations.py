"""What one call did: a function is one operation, and a signed package holds several."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

from apduscope.sdk import Event, Exchange
from apduscope.sdk.layouts import Parsed, walk
from apduscope.sdk.rules import Finding
from apduscope_euicc import es10, remote
from apduscope_euicc.codes import OK, SUCCESSES, Code
from apduscope_euicc.story.calls import Call, inside
from apduscope_euicc.story.causes import Cause
from apduscope_euicc.story.profiles import Profile, Profiles, profile_in
from apduscope_euicc.switches import place_of

#: "cut" and "cancelled" are the terminal's doing. "abandoned" ended before a profile was offered, as a discovery does.
Ending = Literal["ok", "failed", "cut", "cancelled", "abandoned", "unknown"]
_KINDS = {
    "EnableProfile": "enable",
    "DisableProfile": "disable",
    "DeleteProfile": "delete",
    "GetProfilesInfo": "profiles",
    "listProfileInfo": "profiles",
    **{name: name for name in ("enable", "disable", "delete")},
    **dict.fromkeys(("ImmediateEnable", "ProfileRollback", "rollback", "EnableEmergencyProfile"), "enable"),
    **dict.fromkeys(("DisableEmergencyProfile", "ExecuteFallbackMechanism", "ReturnFromFallback"), "enable"),
    **dict.fromkeys(("ListNotification", "RetrieveNotificationsList", "RemoveNotificationFromList"), "notification"),
}
PACKAGES = {"LoadEuiccPackage": "the eIM", "LoadRpmPackage": "the SM-DP+"}


@dataclass(eq=False)
class Operation:
    #: The end of its event's name: "download", "enable", "disable", "delete", "profiles", "notification", "operation".
    kind: str
    function: str
    evidence: list[Event]
    ending: Ending
    code: Code | None = None
    profile: Profile = field(default_factory=Profile)
    #: Who ordered it, if not the terminal.
    sender: str | None = None
    request: Parsed = field(default_factory=lambda: Parsed(()))
    answer: Parsed = field(default_factory=lambda: Parsed(()))
    #: The command that failed.
    culprit: Exchange | None = None
    #: What happened, with no identity. "{where}" stands for its frames.
    sentence: str = ""
    cause: Cause | None = None
    #: More fields for its event.
    details: dict[str, object] = field(default_factory=dict)
    #: Set by the rule that reports it.
    finding: Finding | None = None

    @property
    def seconds(self) -> float | None:
        """For one of several commands."""
        first, last = self.evidence[0], self.evidence[-1]
        end = last.end_time if isinstance(last, Exchange) and last.end_time is not None else last.time
        return None if first is last or first.time is None or end is None else abs(end - first.time)

    @property
    def is_incidental(self) -> bool:
        """The terminal can do its work without it."""
        is_question = self.kind == "operation" and self.function.lower().startswith("get")
        return is_question or (self.code is not None and self.code.identifier == "nothingToDelete")

    @property
    def has_failed(self) -> bool:
        return self.ending in ("failed", "cut", "cancelled")


def _operation(call: Call, function: str, code: Code | None, request: Parsed, answer: Parsed) -> Operation:
    exchange = call.exchange
    has_failed = call.is_refused or exchange.error or (code and code.identifier not in SUCCESSES)
    ending: Ending = "failed" if has_failed else "ok" if code else "unknown"
    kind, sender = _KINDS.get(function, "operation"), PACKAGES.get(call.function or "")
    culprit = exchange if has_failed else None
    return Operation(kind, function, [exchange], ending, code, profile_in(request), sender, request, answer, culprit)


def _parts(parsed: Parsed) -> list[tuple[str, Parsed]]:
    return [(str(each.value), inside(each)) for each in walk(parsed.fields) if each.name == remote.OPERATION]


def _of_package(call: Call) -> Iterator[Operation]:
    """The eUICC answers in the order of the request, and stops at the first error."""
    asked, answered = _parts(call.request), _parts(call.answer)
    for name, answer in answered:
        request = asked.pop(0)[1] if asked and asked[0][0] == name else Parsed(())
        code = es10.first_failure(answer.fields) or next(es10.results(answer.fields), OK)
        yield _operation(call, name, code, request, answer)
    if not any(es10.first_failure(answer.fields) for _, answer in answered) and (call.result != OK or not answered):
        name, request = asked[0] if asked else (call.function or "", Parsed(()))
        yield _operation(call, name, call.result, request, call.answer)


def operations_of(call: Call) -> list[Operation]:
    """For every function but those of a download."""
    is_over = call.is_last_block or call.is_refused or call.exchange.error
    if call.function is None or call.procedure is es10.DOWNLOAD or not is_over:
        return []
    if call.function in PACKAGES:
        return list(_of_package(call))
    code = call.result
    if code and code.identifier == "noResultAvailable" and call.request.value("euicc.notification") is None:
        # Some eUICCs say in this way that their list is empty.
        code = OK
    return [_operation(call, call.function, code, call.request, call.answer)]


def update_profiles(profiles: Profiles, operation: Operation, call: Call) -> None:
    if operation.ending != "ok":
        return
    if operation.kind == "profiles":
        answer = operation.answer._replace(problem=call.answer.problem)
        profiles.take_list(call.exchange, operation.request, answer)
    elif operation.kind in ("enable", "disable", "delete"):
        is_beside = place_of(operation.request, operation.answer) not in (None, "channel-0")
        profiles.apply(operation.kind, operation.profile, call, keeps_others=is_beside)
    elif operation.function == "SetNickname":
        profiles.note(operation.profile)
    elif operation.function == "eUICCMemoryReset":
        erased = str(operation.request.value("euicc.erased"))
        profiles.known = [each for each in profiles.known if f"{each.kind or 'operational'} profiles" not in erased]
