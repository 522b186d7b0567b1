"""Rules and observers: what judges a card, and what tells its story."""

from apduscope.check.findings import Checklist, ChecklistItem, Finding, Impact, Level, Party
from apduscope.check.rule import ExchangeKey, Observer, Rule, Visibility
from apduscope.check.runs import ParentRun

__all__ = [
    "Checklist",
    "ChecklistItem",
    "ExchangeKey",
    "Finding",
    "Impact",
    "Level",
    "Observer",
    "ParentRun",
    "Party",
    "Rule",
    "Visibility",
]
