"""Runs a scripted talk through the engine, without a file."""

from collections.abc import Iterable
from functools import partial
from io import BytesIO

from apduscope.capture.reader import reader_of
from apduscope.plugin import Plugin
from apduscope.registry import Registry, installed
from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.texts import plain_hex
from apduscope.settings import Settings
from apduscope.trace import Trace


def trace_of(source: Modem | str | bytes, plugins: Iterable[Plugin] = (), settings: Settings | None = None) -> Trace:
    """A trace of a modem's talk, or of a file's text or bytes. `plugins` are loaded after the installed ones."""
    if isinstance(source, Modem):
        source = plain_hex(source.steps)
    data = source.encode() if isinstance(source, str) else source
    own = list(plugins)
    registry = Registry([*installed(settings.plugin_files if settings else ()).plugins, *own]) if own else None
    return Trace("trace", settings, registry, reader=reader_of(partial(BytesIO, data)))
