"""Boot after boot that ends at the same failure, told as one story with the crashes around it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import ClassVar

from apduscope.sdk import Exchange, Reset, counted, duration, limits, times
from apduscope.sdk.card import Replaced
from apduscope.sdk.rules import Assessment, Finding, Observer, Rule
from apduscope_uicc.rules.endings import Ending, Endings
from apduscope_uicc.rules.phrases import answer_of, command_name
from apduscope_uicc.rules.probing import selects_by_name
from apduscope_uicc.rules.refusals import is_card_fault
from apduscope_uicc.rules.usual_causes import listed_namesakes, usual_cause

# A session that fails within this many seconds was of no use, so all of it counts as time down.
_BOOT_SECONDS = 10


def _kind(exchange: Exchange) -> tuple[str, int | None]:
    return command_name(exchange), exchange.sw


def _how_long(seconds: float) -> str:
    return f"{seconds:.0f} s" if 10 <= seconds < 600 else duration(seconds)


@dataclass
class _Run:
    """Sessions in a row that ended at the same failure."""

    first: Exchange
    #: The failure that ended the session before them, and whether a proactive command was waiting then.
    trigger: Ending | None = None
    count: int = 0
    mute_afterwards: int = 0
    frames: list[int] = field(default_factory=list)
    #: From the trigger, or else the first failure, to the reset after the last one.
    seconds_down: float = 0.0
    finding: Finding | None = None
    #: Where the failing command first worked again.
    worked: Exchange | None = None


class Crashes(Observer):
    """The findings that a reset loop's story tells of, so that the card's assessment need not."""

    scope = "slot"

    def start(self) -> None:
        self.told: dict[Finding, None] = {}


class ResetLoop(Rule):
    id = "reset-loop"
    level = "warning"
    party = "card"
    impact = "failure"
    clause = None
    any_card = True
    scope = "slot"
    area = "card"
    note_once_recovered = True
    thresholds: ClassVar = {"boots": 3}
    summary = "one boot after another ended at {subjects}"
    finds = (
        "`boots` sessions in a row end at the same command with the same failure, and the terminal resets the card "
        "each time. The finding says how long the SIM was down. A power-down when idle is not a failure, nor is a "
        "reset that a REFRESH or a profile switch asked for. The loop has recovered when that command works. If the "
        "card crashed again later, it must also have run for longer than it ever did between two crashes."
    )
    matters = "The terminal has no SIM for as long as the loop lasts, and so no service."
    remedy = (
        "Give the card's maker the command at which each boot ends, and what came before the first failure. Try the "
        "same card in another terminal, and another card in this one."
    )
    rests_at_first = True

    def start(self) -> None:
        self._endings, self._crashes = self.uses(Endings), self.uses(Crashes)
        self._session_start: float | None = None
        self._run: _Run | None = None
        self._previous: Ending | None = None
        self._previous_down = 0.0
        self._suspects: dict[Finding, None] = {}
        #: The first run that was long enough. What follows describes the crashes after it.
        self._loop: _Run | None = None
        self._relapses = self._same_relapses = self._while_announcing = 0
        self._first_relapse: Exchange | None = None
        self._seconds_down = self._longest_run = 0.0
        self._awaited: _Run | None = None
        self._back: Exchange | None = None

    def exchange(self, exchange: Exchange) -> None:
        run = self._awaited
        if run and exchange.ins == run.first.ins and exchange.ok and _kind(exchange)[0] == _kind(run.first)[0]:
            self._back, self._awaited = exchange, None
            self.stop_watching()
            run.worked = run.worked or exchange

    def reset(self, reset: Reset) -> None:
        ending = self._endings.latest_ending
        if ending.last:
            self._session_ended(ending, reset.time)
            self._session_start = reset.time
        elif self._session_start is None:
            self._session_start = reset.time

    def card_replaced(self, replaced: Replaced) -> None:
        """Several cards that fail alike are no loop."""
        self._run = self._previous = None

    def _session_ended(self, ending: Ending, now: float | None) -> None:
        fatal = ending.fatal
        if fatal is None or ending.was_asked_for:
            self._run = self._previous = None
            self._suspects.clear()
            return
        down = self._time_down(fatal, now)
        if self._run is None or _kind(self._run.first) != _kind(fatal):
            self._run = _Run(fatal, self._previous, seconds_down=self._previous_down if self._previous else 0.0)
        run = self._run
        run.count += 1
        run.seconds_down += down
        run.mute_afterwards += bool(ending.last and ending.last is not fatal and ending.last.error)
        run.frames += fatal.frames[:1] if len(run.frames) < limits.FRAMES_PER_FINDING else ()
        self._previous, self._previous_down = ending, down
        self._suspects.update(dict.fromkeys(ending.findings))
        if run.count >= max(self.threshold("boots"), 2):
            self._report(run, fatal)
        if self._loop:
            self._crashes.told.update(self._suspects)
            self._awaited, self._back = self._loop, None
            self.resume_watching()
            if run is not self._loop:
                self._relapsed(ending, fatal, down)
            else:
                run.worked = None

    def _time_down(self, fatal: Exchange, now: float | None) -> float:
        start = self._session_start
        if now is None or fatal.time is None:
            return 0.0
        if start is not None and fatal.time - start < _BOOT_SECONDS:
            return max(now - start, 0.0)
        if self._loop and start is not None:
            self._longest_run = max(self._longest_run, fatal.time - start)
        return max(now - fatal.time, 0.0)

    def _relapsed(self, ending: Ending, fatal: Exchange, down: float) -> None:
        self._relapses += 1
        self._same_relapses += self._loop is not None and _kind(fatal) == _kind(self._loop.first)
        self._first_relapse = self._first_relapse or fatal
        self._while_announcing += ending.was_announcing
        self._seconds_down += down

    def _report(self, run: _Run, fatal: Exchange) -> None:
        cause = next((each for each in run.first.findings if each.impact == "failure"), None)
        party = cause.party if cause and not is_card_fault(run.first) else None
        if cause is None and selects_by_name(fatal) and listed_namesakes(self.card, fatal):
            party = usual_cause(self.card, fatal).party
        for frame in fatal.frames[:1] if run.finding else run.frames:
            run.finding = self.report(command_name(run.first), self._describe(run), [frame], party=party, cause=cause)
        if run.finding:
            self._loop, self._crashes.told[run.finding] = self._loop or run, None
            if run.finding.cited == run.frames[0]:
                run.finding.message = self._describe(run)

    def _describe(self, run: _Run) -> str:
        first = run.first
        mute = " and the card then fell mute" if run.mute_afterwards == run.count else ""
        down = f" The SIM was down for {_how_long(run.seconds_down)}." if run.seconds_down else ""
        return (
            f"{run.count} boots in a row ended at {command_name(first)}, from {self.at(first.frames)} on: each time "
            f"it got {answer_of(first)}{mute}.{down}"
        )

    def end(self) -> None:
        ending = self._endings.so_far()
        if ending.fatal and ending.last and (ending.fatal.sw is not None or ending.fatal.error) and self._previous:
            self._session_ended(ending, ending.last.time)
        loop, back = self._loop, self._back
        if loop is None or back is None:
            return
        now = ending.last.time if ending.last else None
        if now is None or back.time is None or now - back.time >= self._longest_run:
            for finding in self._crashes.told:
                self.recovered(finding, back)

    def assess(self, findings: list[Finding]) -> Assessment | None:
        loop = self._loop
        if loop is None or loop.finding is None:
            return None
        told = [*self._crashes.told, *(each for each in findings if each.rule == "frequent-resets" and each.cause)]
        told += [each for each in findings if each.rule == "command-refused" and set(each.frames) & set(loop.frames)]
        unfetched = self.latest("proactive-unanswered")
        was_waiting = bool(loop.trigger and loop.trigger.was_announcing) or self._while_announcing > 0
        sentences = list(self._story(loop, unfetched if was_waiting else None))
        if loop.finding.recovered is not None:
            return Assessment("recovered", sentences, loop.frames, told=told)
        step = self.remedy if loop.finding.party == "card" else None
        if unfetched and was_waiting:
            step = f"Find out why the terminal does not fetch the card's proactive command. {self.remedy}"
        return Assessment("failed", sentences, loop.frames, [loop.finding], told, next_step=step)

    def _story(self, loop: _Run, unfetched: Finding | None) -> Iterator[str]:
        trigger = loop.trigger.fatal if loop.trigger else None
        began_waiting = bool(unfetched and loop.trigger and loop.trigger.was_announcing)
        if began_waiting:
            yield "The card kept announcing a proactive command, and the terminal did not fetch it."
        if trigger:
            yield (
                f"{'Then' if began_waiting else 'First'} {self._failure(trigger)}, and the terminal restarted the card."
            )
        yield self._describe(loop)
        if loop.worked:
            yield f"{command_name(loop.first)} worked again at {self.at(loop.worked.frames)}."
        if relapse := self._first_relapse:
            again = self._same_relapses
            same = f"; {again} of them ended at {command_name(loop.first)} again" if again else ""
            total = loop.seconds_down + self._seconds_down
            yield (
                f"After that, {counted(self._relapses, 'more session')} ended in a failure, first when "
                f"{self._failure(relapse)}{same}."
                + (f" In all, the SIM was down for {_how_long(total)}." if total else "")
            )
        if unfetched:
            count = began_waiting + self._while_announcing
            yield (
                f"The card failed {times(count)} while its proactive command was waiting (proactive-unanswered). That "
                "suggests that the wait brings the card down; the trace proves only the order."
            )

    def _failure(self, exchange: Exchange) -> str:
        return f"{command_name(exchange)} got {answer_of(exchange)} at {self.at(exchange.frames)}"
