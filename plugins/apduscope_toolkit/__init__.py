"""The card application toolkit (TS 102 223, TS 31.111)."""

from apduscope.sdk import Area, Plugin
from apduscope.sdk.card import ENVELOPE

PLUGIN = Plugin(
    "toolkit",
    commands="apduscope_toolkit.commands:COMMANDS",
    rules="apduscope_toolkit.rules:RULES",
    framing={ENVELOPE: "apduscope_toolkit.ota.framing:ScriptFraming"},
    areas=(Area("toolkit", "Toolkit", rank=40, depends_on=("card",)),),
)
