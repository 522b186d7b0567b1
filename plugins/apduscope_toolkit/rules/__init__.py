"""The rules that rest on the toolkit's commands."""

from apduscope_toolkit.dialogue import Dialogue
from apduscope_toolkit.duties import Duties
from apduscope_toolkit.network_reports import NetworkReports
from apduscope_toolkit.rules.proactive import ProactiveUnanswered, TerminalResponseMismatch
from apduscope_toolkit.rules.refresh_ignored import RefreshIgnored
from apduscope_toolkit.rules.refused import OtaFailed, ProactiveFailed
from apduscope_toolkit.story.actions import Actions
from apduscope_toolkit.story.channels import Channels
from apduscope_toolkit.story.commands import Commands
from apduscope_toolkit.story.ota import OtaMessages
from apduscope_toolkit.story.refreshes import Refreshes

RULES = (
    NetworkReports,
    Dialogue,
    Duties,
    OtaMessages,
    Actions,
    Channels,
    Refreshes,
    Commands,
    ProactiveUnanswered,
    ProactiveFailed,
    TerminalResponseMismatch,
    RefreshIgnored,
    OtaFailed,
)
