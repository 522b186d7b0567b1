"""A terminal that keeps repeating a command that keeps failing."""

from typing import ClassVar

from apduscope.sdk import Exchange, PowerOff, Reset
from apduscope.sdk.card import (
    FILE_NOT_FOUND,
    GSM_FILE_NOT_FOUND,
    PIN_INSTRUCTIONS,
    TERMINAL_PROFILE,
    Node,
    key_was_wrong,
)
from apduscope.sdk.rules import ExchangeKey, Rule
from apduscope_uicc.rules.phrases import area_of, command_name, status_of
from apduscope_uicc.rules.traffic import Recent, was_refused

_Command = tuple[int, int, int, bytes, Node | None]
# The end of a file's records, and a busy toolkit, which asks for the command to be repeated.
_ORDINARY = (0x6A83, 0x9402, 0x9300)
_NOT_FOUND = (FILE_NOT_FOUND, GSM_FILE_NOT_FOUND)
_MOST_RUNS = 64


def _fails(exchange: Exchange) -> bool:
    if exchange.ins in PIN_INSTRUCTIONS:
        return key_was_wrong(exchange) or (bool(exchange.data) and was_refused(exchange))
    return was_refused(exchange) and exchange.sw not in _ORDINARY


def _is_probe(exchange: Exchange) -> bool:
    file = exchange.file
    must_exist = file is not None and (file.listed or bool(file.spec and file.spec.mandatory))
    return exchange.sw in _NOT_FOUND and not must_exist


class CommandLoop(Rule):
    id = "command-loop"
    level = "warning"
    party = "terminal"
    impact = "failure"
    clause = None
    thresholds: ClassVar = {"repeats": 5, "seconds": 60}
    summary = "the terminal kept repeating {subjects}, which failed each time"
    finds = (
        "The same command fails `repeats` times with the same status word. It never succeeds in between, and no "
        "pause is longer than `seconds`. Probes for an optional file count only if no other command comes between "
        "them. A reset restarts the count, because each start repeats the same refusals, unless the command was the "
        "last of its session."
    )
    matters = "The terminal is stuck at this step, so the next steps do not happen."
    remedy = (
        "Correct the cause of the first failure; the finding names it if a rule explains it. Repeating the command "
        "does not help."
    )
    rests_at_first = True

    @classmethod
    def wakes_for(cls, outline: ExchangeKey) -> bool:
        return not outline.ok

    def start(self) -> None:
        self._repeats = max(int(self.threshold("repeats")), 2)
        #: For each failing command: its failures in a row, up to the threshold.
        self._runs: dict[_Command, list[Exchange]] = {}
        self._instructions = {TERMINAL_PROFILE}
        self._recent = self.uses(Recent)

    def reset(self, reset: Reset) -> None:
        self._keep_only(self._recent.previous)

    def power_off(self, event: PowerOff) -> None:
        self._keep_only(self._recent.previous)

    def _keep_only(self, last: Exchange | None) -> None:
        if last and self._runs:
            self._runs = {command: run for command, run in self._runs.items() if run[-1] is last}

    def exchange(self, exchange: Exchange) -> None:
        if exchange.ok and not self._runs:
            self.stop_watching()
            return
        if exchange.ok and exchange.ins not in self._instructions:
            return
        if exchange.ok and exchange.ins == TERMINAL_PROFILE:
            # Many logs show no reset, but every start has this.
            self._runs.clear()
        file = exchange.file
        command = (exchange.ins, exchange.p1, exchange.p2, exchange.data, file if file and file.placed else None)
        run = self._runs.pop(command, None)
        if exchange.ok or not _fails(exchange) or (exchange.data_withheld and exchange.ins not in PIN_INSTRUCTIONS):
            return
        if run is None or not self._continues(run[-1], exchange):
            run = []
        is_reported = len(run) >= self._repeats
        run[self._repeats - 1 :] = [exchange]
        self._runs[command] = run
        self._instructions.add(exchange.ins)
        self.resume_watching()
        if len(self._runs) > _MOST_RUNS:
            del self._runs[next(iter(self._runs))]
        if len(run) >= self._repeats and not is_reported:
            self._report(run)

    def _continues(self, last: Exchange, exchange: Exchange) -> bool:
        pause = 0 if last.time is None or exchange.time is None else exchange.time - last.time
        if last.sw != exchange.sw or pause > self.threshold("seconds"):
            return False
        return exchange.n == last.n + 1 or not _is_probe(exchange)

    def _report(self, run: list[Exchange]) -> None:
        first, last = run[0], run[-1]
        span = "" if first.time is None or last.time is None else f" in {last.time - first.time:.1f} s"
        message = (
            f"The same {command_name(first)} got {status_of(first)} {len(run)} times{span}, from "
            f"{self.at(first.frames)} on; the terminal repeats it with nothing changed."
        )
        cause = next((each for each in (*last.findings, *first.findings) if each.impact == "failure"), None)
        subject = f"{first.name} {first.file.name}" if first.file else first.name
        self.report(subject, message, [each.frames[0] for each in run], cause=cause, area=area_of(first))
