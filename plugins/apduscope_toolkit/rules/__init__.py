"""The rules that rest on the toolkit's commands."""

from apduscope_toolkit.dialogue import Dialogue
from apduscope_toolkit.network_reports import NetworkReports
from apduscope_toolkit.rules.proactive import ProactiveUnanswered

RULES = (
    NetworkReports,
    Dialogue,
    ProactiveUnanswered,
)
