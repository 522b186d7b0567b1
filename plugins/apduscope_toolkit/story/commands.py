"""Each proactive command with its result, and the answers that came late or never."""

from apduscope.sdk import counted, duration, listed, times
from apduscope.sdk.rules import Assessment, EventOutcome, Finding
from apduscope_toolkit import names
from apduscope_toolkit.dialogue import Announcement, Ending, Proactive
from apduscope_toolkit.messages import DURATION, EVENT_LIST, seconds_of, timer_seconds
from apduscope_toolkit.story.account import LATE_SECONDS, Teller, lateness, result_fields
from apduscope_toolkit.story.actions import ACTIONS, Actions
from apduscope_toolkit.story.channels import Channels
from apduscope_toolkit.story.ota import OtaMessages
from apduscope_toolkit.story.refreshes import Refreshes

_TIMER, _TIMER_VALUE = 0x24, 0x25
_TIMER_DEEDS = ("start", "stop", "read")
_TOLD_ELSEWHERE = (names.REFRESH, names.OPEN_CHANNEL, names.CLOSE_CHANNEL, names.RECEIVE_DATA, names.SEND_DATA)
# What a card sets up after each reset.
_ROUTINE = (names.POLL_INTERVAL, names.POLLING_OFF, names.SET_UP_EVENT_LIST, names.SET_UP_MENU)


def _request(proactive: Proactive) -> str | None:
    """What the card wants. Texts, numbers and addresses are personal, and stay out."""
    kind, objects = proactive.type, proactive.objects
    qualifier = proactive.details.qualifier if proactive.details else 0
    if kind == names.PROVIDE_LOCAL_INFORMATION and qualifier in names.INFORMATION:
        return f"for the {names.INFORMATION[qualifier]}"
    if kind == names.POLL_INTERVAL and (seconds := seconds_of(objects.get(DURATION))):
        return f"to be polled every {seconds:g} s"
    if kind == names.SET_UP_EVENT_LIST and (events := objects.get(EVENT_LIST)):
        return f"to be told of {listed(names.EVENTS.get(each, f'event {each:02X}') for each in events)}"
    if kind == names.TIMER_MANAGEMENT and qualifier < len(_TIMER_DEEDS) and (timer := objects.get(_TIMER)):
        seconds = timer_seconds(value) if len(value := objects.get(_TIMER_VALUE, b"")) == 3 else None
        return f"to {_TIMER_DEEDS[qualifier]} timer {timer[0]}" + (f" for {duration(seconds)}" if seconds else "")
    return None


def _reply(proactive: Proactive) -> str:
    result, late = proactive.result, lateness(proactive)
    after = f" after {duration(late)}" if late else ""
    if result is None:
        return f"the terminal answered{after}, but the trace shows no result for it"
    if result.is_refusal:
        return f"the terminal refused{after} ({result})"
    granted = seconds_of(proactive.answer.objects.get(DURATION)) if proactive.answer else None
    if proactive.type == names.POLL_INTERVAL and granted not in (None, seconds_of(proactive.objects.get(DURATION))):
        return f"the terminal chose {granted:g} s"
    if result.code or proactive.type == names.PROVIDE_LOCAL_INFORMATION:
        return f"the terminal answered{after}" + (f" ({result})" if result.code else "")
    return f"the terminal carried it out{after}"


class Commands(Teller):
    area = "toolkit"

    def start(self) -> None:
        self._ota = self.uses(OtaMessages)
        self._others = (self._ota, self.uses(Actions), self.uses(Channels), self.uses(Refreshes))
        super().start()
        self._answered = self._refused = self._late = 0
        self._first: Proactive | None = None
        self._slowest: Proactive | None = None
        self._ignores_announcements = False
        #: What was under way when the trace ended, and whether that matters.
        self._cut_short: Assessment | None = None

    def fetched(self, proactive: Proactive) -> None:
        self._ignores_announcements = False

    def not_fetched(self, announcement: Announcement, ending: Ending) -> None:
        judgement = self.patience.with_announcement(announcement, ending, self._ignores_announcements)
        first = announcement.first
        if judgement == "not yet due" and not self._answered:
            sentence = (
                f"The trace ends before the FETCH of the command that the card announced at {self.at(first.frames)}."
            )
            self._cut_short = Assessment("unfinished", sentence, first.frames[:1], background=True)
        if judgement != "at fault" or not self.sees_the_wire:
            return
        self._ignores_announcements = True
        like = "The card announced a proactive command, and the terminal never fetched it."
        text = like.replace(",", f" {times(announcement.count)} ({first.sw:04X}),")
        fields = {"command": None, "result": None, "announcements": announcement.count}
        evidence = [first, announcement.wait.last]
        self.add_to_timeline("toolkit.command", text, evidence, outcome="failed", fields=fields, like=like)

    def closed(self, proactive: Proactive) -> None:
        if proactive.response:
            self._count(proactive)
        elif proactive.ending and proactive.ending.how == "trace end" and proactive.type != names.REFRESH:
            self._note_the_end(proactive, proactive.ending)
        is_told = proactive.type in _TOLD_ELSEWHERE and (proactive.response or proactive.type in _TOLD_ELSEWHERE[:2])
        if self.keeps_timeline and not is_told and not (proactive.performed and self._ota.carrier is proactive):
            self._tell(proactive)

    def _count(self, proactive: Proactive) -> None:
        self._first, self._answered = self._first or proactive, self._answered + 1
        self._refused += proactive.refusal is not None
        if late := lateness(proactive):
            self._late += 1
            if self._slowest is None or late > (self._slowest.delay or 0):
                self._slowest = proactive

    def _note_the_end(self, proactive: Proactive, ending: Ending) -> None:
        matters = proactive.type in ACTIONS
        if (matters or not self._answered) and self.patience.with_command(proactive, ending) != "at fault":
            sentence = f"The trace ends before the answer to {proactive.name} ({self.at(proactive.fetch.frames)})."
            self._cut_short = Assessment("unfinished", sentence, proactive.fetch.frames[:1], background=not matters)

    def _tell(self, proactive: Proactive) -> None:
        name, request, result, ending = proactive.name, _request(proactive), proactive.result, proactive.ending
        sent = f"The card sent {name if proactive.details else 'a proactive command'}"
        outcome: EventOutcome = "failed" if proactive.refusal else "ok" if proactive.performed else "info"
        if ending:
            outcome, reply = self.silence(proactive, ending)
            like = f"{sent}; the trace shows no answer."
        else:
            reply = _reply(proactive)
            like = f"{sent}; the terminal {'refused' if proactive.refusal else 'answered'}."
            if proactive.type in _ROUTINE and proactive.performed:
                like = "The card set up its menu, its events or its polling."
            elif proactive.type in ACTIONS and proactive.refusal:
                like = f"{sent}; the terminal refused ({result})."
        text = f"The card asked {request} ({name}); {reply}." if request else f"{sent}; {reply}."
        fields = {
            "command": name if proactive.details else None,
            "type": proactive.type,
            "qualifier": proactive.details and proactive.details.qualifier,
            **result_fields(proactive),
        }
        self.add_to_timeline("toolkit.command", text, proactive.evidence, outcome=outcome, fields=fields, like=like)

    def assess(self, findings: list[Finding]) -> Assessment | None:
        if self._first is None:
            return self._cut_short
        sentences = []
        has_story = any(each.area == self.area for each in findings) or any(each.assess([]) for each in self._others)
        if not (has_story or self._cut_short):
            which = f", {self._refused:,} of them" if self._answered > 1 else ""
            refused = f"{which} with a refusal" if self._refused else ""
            sentences.append(f"The terminal answered {counted(self._answered, 'proactive command')}{refused}.")
        if slowest := self._slowest:
            took = f"{duration(slowest.delay or 0)} to answer {slowest.name} ({self.at(slowest.fetch.frames)})"
            others = f"; {self._late:,} of its answers took {LATE_SECONDS} s or more" if self._late > 1 else ""
            sentences.append(f"The terminal took {took}{others}.")
        if cut := self._cut_short:
            return Assessment("unfinished", [*cut.sentences, *sentences], cut.frames)
        return Assessment("ok", sentences, self._first.fetch.frames[:1], background=True)
