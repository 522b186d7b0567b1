"""What `convert` notes beside the bytes, since neither GSMTAP nor hex has a place for it (docs/guides/sharing.md).

A note is a JSON object. Keys that a release does not know are ignored.
"""

import json
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import groupby
from math import isfinite
from typing import Any, TypeAlias, cast

from apduscope import limits
from apduscope.events import Event, Exchange, Gap, PowerOff, Reset, Target, TraceInfo, View
from apduscope.transport.fold import fold

Note: TypeAlias = dict[str, Any]
Check: TypeAlias = Callable[[Any], Any]
#: The attributes of an exchange that its bytes may not show.
EXCHANGE_FACTS = (
    *("le", "sw", "first_sw", "wrong_lc", "extended", "data_withheld", "response_withheld", "implied"),
    *("target", "error", "notes", "handle", "client_cla", "fruitless_rounds"),
)
_CAUSES = ("powered off", "card removed", "reader hardware error")
_VIEWS = {"wire": View.WIRE, "client": View.CLIENT}
_LATEST_TIME = 1e12
_ENCODER = json.JSONEncoder(separators=(",", ":"), default=bytes.hex, check_circular=False)


def _of_type(*kinds: type, fits: Callable[[Any], bool] = lambda _: True) -> Check:
    def check(value: Any) -> Any:
        if type(value) not in kinds or not fits(value):
            raise ValueError(value)
        return value

    return check


def _optional(check: Check) -> Check:
    return lambda value: None if value is None else check(value)


def _each(check: Check) -> Check:
    return lambda values: tuple(map(check, _of_type(list)(values)))


def _target(parts: Any) -> Target:
    path, aid, relative = parts
    return Target(bytes.fromhex(path), None if aid is None else bytes.fromhex(aid), _flag(relative))


def _checked(note: Any) -> Note:
    return {key: _CHECKS[key](value) for key, value in _of_type(dict)(note).items() if key in _CHECKS}


_flag, _text = _of_type(bool), _of_type(str)
_seconds = _of_type(int, float, fits=lambda seconds: abs(seconds) < _LATEST_TIME)
_word = _optional(_of_type(int, fits=lambda number: 0 <= number <= 0xFFFF))
_CHECKS: dict[str, Check] = {
    **dict.fromkeys(("time", "end_time", "start"), _optional(_seconds)),
    **dict.fromkeys(("sw", "first_sw", "wrong_lc", "client_cla"), _word),
    **dict.fromkeys(("extended", "data_withheld", "response_withheld", "implied", "hides_commands"), _flag),
    **dict.fromkeys(("card", "gap", "reason"), _of_type(str)),
    **dict.fromkeys(("view", "trace_view"), _VIEWS.__getitem__),
    **dict.fromkeys(("before", "after"), _each(_checked)),
    "origin": _seconds,
    "fruitless_rounds": _of_type(int, fits=lambda number: 0 <= number <= 0xFFFF),
    "le": _optional(_of_type(int, fits=lambda number: 1 <= number <= 0x10000)),
    **dict.fromkeys(("error", "handle"), _optional(_text)),
    "notes": _each(_text),
    "target": _optional(_target),
    "power_off": _of_type(str, fits=_CAUSES.__contains__),
}


def parse_note(text: str | bytes) -> Note | None:
    """None for one that is damaged."""
    try:
        return _checked(json.loads(text))
    except (ValueError, TypeError, KeyError, RecursionError):
        return None


def note_text(note: Note) -> str:
    # Nearly every note is this one, and the encoder takes ten times as long to set itself up as to write it.
    if len(note) == 1 and type(end := note.get("end_time")) is float and isfinite(end):
        return f'{{"end_time":{end!r}}}'
    return _ENCODER.encode(note)


def view_name(view: View) -> str:
    return next(name for name, each in _VIEWS.items() if each is view)


def describe(event: Gap | PowerOff) -> Note:
    """An event that has no bytes on the wire."""
    common = {"card": event.card, "time": event.time}
    if isinstance(event, PowerOff):
        return {"power_off": event.cause, **common}
    return {"gap": event.subject, "reason": event.reason, "hides_commands": event.hides_commands, **common}


def described(note: Note, frame: int, info: TraceInfo) -> Event:
    """The reverse of `describe`."""
    card, time = note.get("card", ""), note.get("time")
    learn(note, info)
    if "power_off" in note and card:
        return PowerOff(card, [frame], time, cast("Any", note["power_off"]))
    subject, reason = note.get("gap") or "lost frame", note.get("reason") or "the source was damaged here"
    return Gap(card, [frame], time, subject, reason, hides_commands=note.get("hides_commands", True))


def damaged(frame: int, time: float | None) -> Gap:
    return Gap("", [frame], time, "damaged record", "a note that convert left here cannot be read")


def learn(note: Note, info: TraceInfo) -> None:
    """Takes what a note says of the trace as a whole, and of its card."""
    info.start, info.view = note.get("start", info.start), note.get("trace_view", info.view)
    if "view" in note and note.get("card") and len(info.card_views) <= limits.CARDS:
        info.card_views[note["card"]] = note["view"]


def restored(noted: Iterable[tuple[Event, Note]], info: TraceInfo) -> Iterator[Event]:
    """Folds the events, and gives each what the note on its first transfer says."""
    info.is_folded = True
    # Folding holds at most one event of a card, and merges the later transfers into that.
    waiting: deque[tuple[Event, Note]] = deque(maxlen=2)

    def events(run: Iterable[tuple[Event, Note]]) -> Iterator[Event]:
        for event, note in run:
            if note:
                waiting.append((event, note))
            yield event

    # An event's transfers stand together, so none waits for another card's.
    for _, run in groupby(noted, key=lambda each: each[0].card):
        for event in fold(events(run)):
            for owner, note in waiting:
                if owner is event:
                    _apply(note, event)
            yield event


def _apply(note: Note, event: Event) -> None:
    event.time = note.get("time", event.time)
    if isinstance(event, Reset):
        event.error = note.get("error")
    elif isinstance(event, Exchange):
        if "sw" in note:
            answer = event.response + (b"" if event.sw is None else event.sw.to_bytes(2))
            event.response = answer if note["sw"] is None else answer[:-2]
        for name in note.keys() & {"end_time", *EXCHANGE_FACTS}:
            setattr(event, name, note[name])
