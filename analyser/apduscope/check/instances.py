"""The earlier names of `apduscope.check.runs`, for plugins that import them."""

from apduscope.check.runs import ParentRun, Run, Runs
from apduscope.plugin import Outcome

Stage, Instance, Instances = ParentRun, Run, Runs

__all__ = ["Instance", "Instances", "Outcome", "Stage"]
