"""Decides whether a trace proves that an earlier finding is fixed: it must reach the same step, and pass it.

A step is "command|target|purpose", such as "AUTHENTICATE|ISIM|isim.authentication". An empty part fits anything.
"""

import re
from collections.abc import Mapping

from apduscope.present.records.traces import Record
from apduscope.wording import counted, times

#: How often each step went well, or must go well.
Steps = dict[str, int]
_AREA = "area"
_APPLICATION = re.compile(r"\b[A-Z]SIM\b")
_FILE = re.compile(r"\bEF\.[\w-]+")


def step(command: str, target: str = "", purpose: str = "") -> str:
    return f"{command}|{target}|{purpose}"


def area_step(area: str) -> str:
    """The area as a whole ended well."""
    return step(_AREA, area)


ANY_COMMAND = step("")


def successes(reached: Mapping[str, int], wanted: str) -> int:
    parts = wanted.split("|")
    if all(parts):
        return reached.get(wanted, 0)
    return sum(
        count
        for name, count in reached.items()
        if name.startswith(parts[0]) and all(a in ("", b) for a, b in zip(parts, name.split("|"), strict=False))
    )


def _in_words(name: str) -> str:
    command, *details = name.split("|")
    return f"{command} ({', '.join(filter(None, details))})" if any(details) else command


def _lack(trace: Record, card: str, name: str, needed: int) -> str | None:
    command, target, *_ = name.split("|")
    if command == _AREA:
        areas = (area for each in trace["diagnosis"] if each["card"] == card for area in each["areas"])
        status = next((area["status"] for area in areas if area["area"] == target), "unseen")
        return None if status in ("ok", "recovered") else f"the status of the area {target} is {status}"
    if (count := successes(trace["reached"][card], name)) >= needed:
        return None
    if name == ANY_COMMAND:
        return f"the trace ends after {counted(count, 'successful command')}, and the fault came after {needed - 1:,}"
    if count:
        return f"{_in_words(name)} went well {times(count)}, but the fault came only at try {needed:,}"
    return f"the trace does not show that {_in_words(name)} went well"


def _same_cards(trace: Record, old_trace: Record, card: str | None) -> list[str]:
    """The cards that may be the finding's. A reader's USB address, which names its cards, can change."""
    now, before = [each["card"] for each in trace["diagnosis"]], [each["card"] for each in old_trace["diagnosis"]]
    if card in before and set(now) & set(before):
        now = [card]
    elif card in before and len(now) == len(before):
        now = [now[before.index(card)]]
    return [each for each in now if each in trace["reached"]]


def _guessed_lack(trace: Record, card: str, old_trace: Record, finding: Record) -> str | None:
    """For a baseline that stores no steps. The trace must then do all that the earlier one is known to have done."""
    commands = [name for name, *_ in old_trace["times"]]
    if not commands:
        return "the baseline does not record the step at which the fault came"
    reached = trace["reached"][card]
    application = match[0] if (match := _APPLICATION.search(finding["message"])) else ""
    for command in commands:
        # Only a challenge is sure to be sent to the application that the message names.
        is_challenge = command == "AUTHENTICATE" and "authenticat" in finding["message"].lower()
        if lack := _lack(trace, card, step(command, application if is_challenge else ""), 1):
            return lack
    for file in _FILE.findall(finding["subject"]):
        if not any(f"{file}|" in name and not name.startswith("SELECT|") for name in reached):
            return f"the trace does not show that an access to {file} went well"
    if trace["exchanges"] < old_trace["exchanges"]:
        return "the trace is shorter than the baseline's, which does not record the step at which the fault came"
    return None


def lack_of_proof(trace: Record, old_trace: Record, finding: Record) -> str | None:
    """Why `trace` does not prove that this finding of `old_trace` is fixed. None if it does."""

    def lack_on(card: str) -> str | None:
        if "steps" not in finding:
            return _guessed_lack(trace, card, old_trace, finding)
        return next(filter(None, (_lack(trace, card, *each) for each in finding["steps"].items())), None)

    lacks = [lack_on(card) for card in _same_cards(trace, old_trace, finding["card"])]
    if not lacks:
        return f"the trace shows no traffic of the card {finding['card']}"
    return lacks[0] if all(lacks) else None
