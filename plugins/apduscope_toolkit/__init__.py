"""The card application toolkit (TS 102 223, TS 31.111)."""

from apduscope.sdk import Area, Plugin

PLUGIN = Plugin(
    "toolkit",
    commands="apduscope_toolkit.commands:COMMANDS",
    rules="apduscope_toolkit.rules:RULES",
    areas=(Area("toolkit", "Toolkit", rank=40, depends_on=("card",)),),
)
