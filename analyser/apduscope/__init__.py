"""apduscope: what happened between a modem and a SIM, what went wrong, and whose fault it was.

docs/reference/glossary.md explains the words used throughout.

Start with `apduscope.open` for one trace and `apduscope.run_audit` for many (docs/reference/python-api.md).
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from apduscope.api.analysis import Analysis as Analysis
    from apduscope.api.analysis import open as open
    from apduscope.api.values import DecodedExchange as DecodedExchange
    from apduscope.api.values import ProcedureRun as ProcedureRun
    from apduscope.audit.collect import Progress as Progress
    from apduscope.audit.result import Audit as Audit
    from apduscope.audit.run import run_audit as run_audit
    from apduscope.audit.store.stored import load_audit as load_audit
    from apduscope.check.areas import AreaStatus as AreaStatus
    from apduscope.check.findings import Finding as Finding
    from apduscope.check.findings import Verdict as Verdict
    from apduscope.check.timeline import TimelineEvent as TimelineEvent
    from apduscope.errors import ApduscopeError as ApduscopeError
    from apduscope.errors import InputError as InputError
    from apduscope.errors import UsageError as UsageError
    from apduscope.settings import Settings as Settings

__version__ = "0.2.0"

# Each is imported on first use, so that `import apduscope` costs nothing.
_HOMES = {
    "Analysis": "api.analysis",
    "open": "api.analysis",
    "DecodedExchange": "api.values",
    "ProcedureRun": "api.values",
    "Audit": "audit.result",
    "Progress": "audit.collect",
    "run_audit": "audit.run",
    "load_audit": "audit.store.stored",
    "Finding": "check.findings",
    "Verdict": "check.findings",
    "AreaStatus": "check.areas",
    "TimelineEvent": "check.timeline",
    "ApduscopeError": "errors",
    "InputError": "errors",
    "UsageError": "errors",
    "Settings": "settings",
}

if not TYPE_CHECKING:
    # A star import leaves the built-in `open` alone.
    __all__ = [name for name in _HOMES if name != "open"]

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'apduscope' has no attribute {name!r}")
        return getattr(import_module(f"apduscope.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*_HOMES, "__version__"]
