"""The earlier names of `apduscope.check.runs`, for plugins that import them."""

from apduscope.check.runs import Outcome, ParentRun, Run, Runs

Stage, Instance, Instances = ParentRun, Run, Runs

__all__ = ["Instance", "Instances", "Outcome", "Stage"]
