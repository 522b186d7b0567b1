"""Rules and observers: what judges a card, and what tells its story."""

from apduscope.check.areas import Assessment, Status, worst
from apduscope.check.blame import phrase_for
from apduscope.check.file_watcher import FileChange, FileWatcher
from apduscope.check.findings import Checklist, ChecklistItem, Finding, Impact, Level, Party
from apduscope.check.rule import ExchangeKey, Observer, Rule, Visibility
from apduscope.check.runs import ParentRun
from apduscope.check.timeline import EventOutcome

__all__ = [
    "Assessment",
    "Checklist",
    "ChecklistItem",
    "EventOutcome",
    "ExchangeKey",
    "FileChange",
    "FileWatcher",
    "Finding",
    "Impact",
    "Level",
    "Observer",
    "ParentRun",
    "Party",
    "Rule",
    "Status",
    "Visibility",
    "phrase_for",
    "worst",
]
