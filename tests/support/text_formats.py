"""What the tests of text traces share."""

from apduscope.events import Exchange, Gap
from simulation.logs import PATTERNS, WRITERS
from simulation.scenarios import conforming
from support import events_of

STEPS = conforming().steps
LAYOUTS = [" ".join(key).strip() for key in WRITERS]


def log_of(layout, steps=STEPS):
    name, _, variant = layout.partition(" ")
    return WRITERS[name, variant](steps)


def settings_for(layout):
    return {"patterns": PATTERNS} if layout == "pattern" else {}


def told(event):
    if isinstance(event, Exchange):
        data = "?" if event.data_withheld else event.data.hex()
        response = "?" if event.response_withheld else event.response.hex()
        status = "----" if event.sw is None else f"{event.sw:04x}"
        return " ".join(part for part in (event.header.hex(), data, "=", response, status) if part)
    return f"gap {event.frames[0]}: {event.subject}" if isinstance(event, Gap) else event.kind


def story_of(source, **settings):
    """Each event in a few words: "00b00000 = 0102 9000", "reset", "gap 3: lost frame". Withheld bytes are "?"."""
    return [told(event) for event in events_of(source, **settings)]
