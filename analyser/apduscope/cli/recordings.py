"""A recording cannot be made again, so no output takes the place of one."""

import re
from pathlib import Path

from apduscope.atomic_file import refuse_input
from apduscope.capture.reader import read_trace
from apduscope.capture.signatures import archive_kind, is_converted
from apduscope.capture.stream import open_stream
from apduscope.errors import InputError, UsageError
from apduscope.events import Exchange, TraceInfo
from apduscope.registry import installed
from apduscope.settings import Settings

_REPORT = re.compile(rb'\A# SIM trace |<meta name="generator" content="apduscope ')


def _is_recording(path: Path) -> bool:
    """Whether it is an archive, or holds card traffic that `convert` or `report` did not write."""
    info = TraceInfo(str(path.absolute()))
    try:
        with open_stream(info.path, watched=False) as stream:
            if archive_kind(stream):
                return True
            if is_converted(stream) or _REPORT.search(stream.peek(2048)):
                return False
        has_traffic = any(isinstance(event, Exchange) for event in read_trace(info, Settings(), installed()))
    except (InputError, OSError):
        return False
    return has_traffic and info.format != "apduscope-hex"


def refuse_recording(path: Path) -> None:
    """Also where the command does not know the file as its input, as in `cat log.md | apduscope report - -o log.md`."""
    refuse_input(path)
    if path.is_file() and _is_recording(path):
        raise UsageError(f"{path}: holds a trace, and will not be overwritten: choose another name, or remove it")
