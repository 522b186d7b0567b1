"""The rules that rest on the toolkit's commands."""

from apduscope_toolkit.rules.proactive import ProactiveUnanswered

RULES = (ProactiveUnanswered,)
