"""The rules of TS 31.103 that rest on the toolkit's commands."""

from apduscope_isim.rules.toolkit.iari import IariNotRead
from apduscope_isim.rules.toolkit.presence_failure import PresenceFailureIgnored
from apduscope_isim.rules.toolkit.presence_gap import PresenceGap
from apduscope_isim.rules.toolkit.refresh_missing import RefreshMissing

RULES = (PresenceGap, PresenceFailureIgnored, IariNotRead, RefreshMissing)
