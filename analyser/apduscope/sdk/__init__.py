"""All that a plugin imports from the engine. This module has the declarations and the events.

`layouts` describes bytes, `rules` judges and tells, `card` is the card's state, `aka` verifies authentications,
`formats` reads a log, and `testing` scripts a modem. They are apart so that a command loads only what it needs.
"""

from apduscope import limits
from apduscope.errors import PluginWarning
from apduscope.events import Event, Exchange, Gap, PowerOff, Reset, TraceInfo, View
from apduscope.plugin import (
    CARD_AREA,
    AccessRule,
    Application,
    Area,
    Command,
    Dialect,
    Example,
    Family,
    File,
    Layout,
    Outcome,
    Plugin,
    Procedure,
    Scope,
    Services,
    Size,
    Structure,
    TextFormat,
    resolve,
)
from apduscope.registry import application_of, family_of
from apduscope.settings import Settings
from apduscope.wording import capitalised, counted, duration, listed, times

__all__ = [
    "CARD_AREA",
    "AccessRule",
    "Application",
    "Area",
    "Command",
    "Dialect",
    "Event",
    "Example",
    "Exchange",
    "Family",
    "File",
    "Gap",
    "Layout",
    "Outcome",
    "Plugin",
    "PluginWarning",
    "PowerOff",
    "Procedure",
    "Reset",
    "Scope",
    "Services",
    "Settings",
    "Size",
    "Structure",
    "TextFormat",
    "TraceInfo",
    "View",
    "application_of",
    "capitalised",
    "counted",
    "duration",
    "family_of",
    "limits",
    "listed",
    "resolve",
    "times",
]
