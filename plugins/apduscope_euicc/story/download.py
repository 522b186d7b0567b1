"""One download, from the challenge to the installation's result (SGP.22 3.1.3), and the words for how it ended."""

import re
from dataclasses import replace

from apduscope.sdk import Event, Exchange, limits
from apduscope.sdk.layouts import Parsed
from apduscope.sdk.rules import ParentRun
from apduscope_euicc import codes, es10
from apduscope_euicc.download import announced
from apduscope_euicc.story.calls import LOAD, Call, groups, text_of
from apduscope_euicc.story.causes import Cause, cause_of, cause_of_refusal
from apduscope_euicc.story.journal import refusal
from apduscope_euicc.story.operations import Ending, Operation
from apduscope_euicc.story.profiles import Profile, profile_in

STEPS = ("GetEuiccChallenge", "AuthenticateServer", "PrepareDownload", LOAD)
CHALLENGED, AUTHENTICATED, PREPARED, LOADING = range(4)
_DISCOVERY_SERVER = re.compile(r"(^|[.-])(sm-?)?ds\d*[.-]", re.IGNORECASE)
#: The reasons for cancelling that are a person's choice.
CHOICES = ("endUserRejection", "postponed")
_WHY_ABANDONED = {
    CHALLENGED: "Usually the terminal could not reach the server, or the server refused the eUICC.",
    AUTHENTICATED: "Usually the server had no profile to offer, or refused the activation code.",
}
_ASK_LPA = "Look in the LPA's log for the server's answer at that time."


def profile_of(call: Call) -> Profile:
    """What a segment's metadata and the installation's result say of the profile."""
    profile = profile_in(call.request)
    profile.learn(profile_in(call.answer))
    return profile


def _failed_element(answer: Parsed) -> tuple[codes.Code, object] | None:
    """The report may begin with warnings, so the last status that is not ok counts."""
    found: tuple[codes.Code, object] | None = None
    for report in groups(answer, "euicc.element_results"):
        for each in report.fields:
            if each.name == "euicc.element_status" and each.value:
                found = (codes.look_up(codes.ELEMENT_STATUS, each.value), None)
            elif each.name == "euicc.element" and found and found[1] is None:
                found = (found[0], each.value)
    return found


class Download:
    def __init__(self, earlier: "Download | None" = None) -> None:
        self.run = ParentRun(es10.DOWNLOAD)
        self.run.outcome = "incomplete"
        #: The furthest of `STEPS`. None while the trace has shown only blocks that could be any function's.
        self.step: int | None = None
        self.server: str | None = earlier.server if earlier else None
        self.profile: Profile = replace(earlier.profile) if earlier else Profile()
        self._evidence: list[Event] = []
        self.last: Call | None = None
        #: The package's size, and how much of it the eUICC has taken.
        self.size: int | None = None
        self.sent = 0
        #: The trace may hide how it went on.
        self.is_out_of_sight = False
        #: What closed its channel since its last step, and whether an earlier step came after such a closing.
        self.closed_by: Exchange | None = None
        self.reopens_channel = False
        self.operation: Operation | None = None

    def add(self, call: Call, step: int | None) -> None:
        exchange = call.exchange
        is_new_step = step is not None and step != self.step
        if self._evidence and not is_new_step and len(self._evidence) >= limits.FRAMES_PER_FINDING - 2:
            self._evidence.pop()
        self._evidence.append(exchange)
        self.step = self.step if step is None else step
        self.reopens_channel |= self.closed_by is not None
        self.last, self.closed_by = call, None
        self.is_out_of_sight = call.is_answer_hidden and not exchange.error
        self.server = self.server or text_of(call.request, "euicc.server") or text_of(call.answer, "euicc.server")
        if step == LOADING:
            self.profile.learn(profile_of(call))
        if exchange.p2 == 0 and exchange.data.startswith(b"\xbf\x36") and (header := announced(exchange.data)):
            self.size, self.sent = sum(header), 0
        self.sent += len(exchange.data) if exchange.ok or self.is_out_of_sight else 0

    @property
    def is_discovery(self) -> bool:
        return self.step == AUTHENTICATED and bool(_DISCOVERY_SERVER.search(self.server or ""))

    @property
    def is_all_sent(self) -> bool:
        return self.size is not None and self.sent >= self.size

    @property
    def _name(self) -> str:
        return f"download from {self.server}" if self.server else "download of a profile"

    @property
    def _progress(self) -> str:
        if self.step != LOADING:
            return f"after {STEPS[self.step or 0]}"
        if self.size is None:
            return "while the terminal loaded the profile package"
        return (
            "after the whole profile package"
            if self.is_all_sent
            else f"after {self.sent:,} of the package's {self.size:,} bytes"
        )

    def _end(self, ending: Ending, code: codes.Code | None = None, by: Event | None = None) -> Operation:
        evidence = [*self._evidence, by] if by and by not in self._evidence else list(self._evidence)
        details: dict[str, object] = {
            "server": self.server,
            "size": self.size,
            "sent": self.sent if self.size else None,
        }
        function = STEPS[self.step or 0]
        ended = self.operation = Operation("download", function, evidence, ending, code, self.profile, details=details)
        self.run.outcome = "completed" if ending == "ok" else "failed" if ended.has_failed else "incomplete"
        return ended

    def installed(self) -> Operation:
        ended = self._end("ok", codes.OK)
        ended.sentence = (
            f"A profile was downloaded{f' from {self.server}' if self.server else ''} and installed{{where}}."
        )
        return ended

    def failed(self, call: Call) -> Operation:
        ended = self._end("failed", call.result)
        ended.culprit, ended.function = call.exchange, call.function or ended.function
        step = call.answer.value("euicc.failed_step")
        place = f"at {ended.function}"
        if step is not None:
            ended.details["step"] = codes.look_up(codes.PACKAGE_STEP, step).identifier
            place = f'at the step "{codes.look_up(codes.PACKAGE_STEP, step).words}"'
        elif self.step == LOADING:
            place = self._progress
        ended.sentence = f"The {self._name} failed {place}{{where}}: {refusal(ended)}."
        if ended.code is None:
            is_explained = any(each.impact == "failure" for each in call.exchange.findings)
            ended.cause = None if is_explained else cause_of_refusal(call.exchange.sw, of_segment=self.step == LOADING)
        elif element := _failed_element(call.answer):
            status, number = element
            ended.details |= {"element": number, "element_status": status.identifier}
            which = "a profile element" if number is None else f"profile element {number}"
            ended.sentence += f" For {which}, the eUICC reports: {status.words} ({status.identifier})."
            is_vague = ended.code.identifier == "installFailedDueToPEProcessingError"
            ended.cause = cause_of(status.identifier if is_vague else ended.code.identifier)
        else:
            ended.cause = cause_of(ended.code.identifier, in_package=self.step == LOADING)
        return ended

    def cancelled(self, call: Call) -> Operation:
        number = call.request.value("euicc.reason")
        reason = None if number is None else codes.look_up(codes.CANCEL_REASON, number)
        ended = self._end("cancelled", reason)
        why = f": {reason.words} ({reason.identifier})" if reason else ""
        ended.function = "CancelSession"
        ended.sentence = (
            f"The terminal cancelled the {self._name}{'' if self.step is None else f' {self._progress}'}{{where}}{why}."
        )
        return ended

    def cut(self, by: Event, how: str, step: str) -> Operation:
        ended = self._end("cut", by=by)
        ended.sentence = f"The {self._name} stopped {self._progress}{{where}}, and the eUICC gave no result: {how}."
        if self.last and self.last.exchange.error:
            ended.culprit = self.last.exchange
            ended.sentence += f" Before that, {refusal(ended)}."
        ended.cause = Cause("terminal", "", step)
        return ended

    def left(self, *, at_the_end: bool) -> Operation:
        """Nothing stopped it that the trace shows."""
        if self.last and self.last.exchange.error:
            return self.failed(self.last)
        is_early = self.step in _WHY_ABANDONED and not self.is_out_of_sight
        ended = self._end("abandoned" if is_early and (self.is_discovery or not at_the_end) else "unknown")
        if self.is_discovery:
            ended.details["discovery"] = True
            ended.sentence = f"The terminal asked the discovery server {self.server} for waiting profiles{{where}}."
        elif ended.ending == "abandoned":
            ended.sentence = f"The terminal began a {self._name} and went no further {self._progress}{{where}}."
            ended.cause = Cause("network", _WHY_ABANDONED[self.step or 0], _ASK_LPA)
        elif at_the_end and not self.is_out_of_sight and not self.is_all_sent:
            ended.sentence = f"The trace ends during a {self._name}, {self._progress}{{where}}."
        else:
            ended.sentence = f"The trace loses sight of a {self._name} {self._progress}{{where}}, and shows no result."
        return ended
