import json
import os
import signal
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from pathlib import Path

import click

from apduscope.capture.live import sources
from apduscope.capture.live.feed import Feed
from apduscope.capture.stream import split_path
from apduscope.check.findings import Finding
from apduscope.cli import complain
from apduscope.cli.filtering import compiled, filter_option
from apduscope.cli.options import TRACE, colour, with_settings
from apduscope.cli.recordings import refuse_recording
from apduscope.cli.screen import in_colour, screen_width
from apduscope.decode.section import Decoded
from apduscope.errors import InputError, UsageError
from apduscope.events import Event, PowerOff
from apduscope.present.records.traces import SCHEMA, event_record, finding_record, trace_record
from apduscope.present.text.terminal import EventText
from apduscope.present.text.verdict import gravity_text, verdict_lines
from apduscope.settings import Settings
from apduscope.trace import Trace
from apduscope.wording import printable

_STOPPING_SIGNALS = ("SIGINT", "SIGTERM", "SIGBREAK")


class _Text:
    def __init__(self, verbose: bool, with_hex: bool) -> None:
        self._events = EventText(verbose=verbose, with_hex=with_hex, colour=in_colour(), whole=screen_width() is None)
        self._times: Counter[Finding] = Counter()

    def event(self, event: Event, decoded: Decoded) -> None:
        click.echo(self._events.of(event, decoded), nl=False)

    def finding(self, finding: Finding, _event: Event) -> None:
        self._times[finding] += 1
        level = gravity_text(finding)
        # The message speaks of the first occurrence.
        detail = printable(finding.message) if self._times[finding] == 1 else f"again, {self._times[finding]} times now"
        click.echo(f"    !! {level}: {printable(finding.subject)} [{finding.rule}]: {detail}", color=colour())

    def summary(self, trace: Trace) -> None:
        lines = verdict_lines(trace.info, trace.verdict, len(trace.cards) > 1, screen_width())
        click.echo("\n".join(["", *lines]), color=colour())


class _JsonLines:
    def event(self, event: Event, decoded: Decoded) -> None:
        if not isinstance(event, PowerOff):
            click.echo(json.dumps(event_record(event, decoded)))

    def finding(self, finding: Finding, event: Event) -> None:
        click.echo(json.dumps({"kind": "finding", "at": event.frames} | finding_record(finding)))

    def summary(self, trace: Trace) -> None:
        click.echo(json.dumps({"kind": "summary", "schema": SCHEMA} | trace_record(trace.info, trace.verdict)))


def _open_source(path: str | None, udp: str | None, interface: str | None, only: str | None) -> sources.Source:
    if sum(each is not None for each in (path, udp, interface)) > 1:
        raise UsageError("give one source: SOURCE, --udp or --interface")
    if only is not None and interface is None:
        raise UsageError("--capture-filter needs --interface")
    if interface is not None:
        return sources.CaptureInterface(interface, only)
    return sources.Datagrams(udp or "") if path is None else sources.open_path(path, complain)


@contextmanager
def _saving(path: Path) -> Iterator[Callable[[bytes], None]]:
    """The file is its owner's alone, since it holds PINs and keys. An older one stays until the first bytes come."""
    try:
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | getattr(os, "O_BINARY", 0), 0o600)
    except OSError as error:
        raise UsageError(f"{path}: cannot be written: {error.strerror}") from None
    size, is_file = 0, path.is_file()

    def save(data: bytes) -> None:
        nonlocal size
        try:
            if is_file and not size:
                os.ftruncate(descriptor, 0)
            written = 0
            while written < len(data):
                written += os.write(descriptor, data[written:])
            size += written
        except OSError as error:
            if is_file:
                os.ftruncate(descriptor, size)
            raise UsageError(f"{path}: cannot be written: {error.strerror}") from None

    try:
        yield save
    finally:
        os.close(descriptor)


@contextmanager
def _stopped_by_signals(feed: Feed) -> Iterator[None]:
    """A second signal has its usual effect."""
    numbers = [getattr(signal, name) for name in _STOPPING_SIGNALS if hasattr(signal, name)]
    usual = {number: signal.getsignal(number) for number in numbers}

    def restore() -> None:
        for number, handler in usual.items():
            signal.signal(number, handler)

    def stop(*_: object) -> None:
        feed.stop()
        restore()

    for number in numbers:
        signal.signal(number, stop)
    try:
        yield
    finally:
        restore()


def _row_filter(expression: str | None, settings: Settings) -> Callable[[Event, Decoded], bool]:
    if expression is None:
        return lambda _event, _decoded: True
    from apduscope.present.filter_row import ShownRow

    chosen = compiled(expression, settings)
    return lambda event, decoded: chosen.passes(ShownRow(event, lambda _: decoded, event.findings))


def _watch(trace: Trace, output: _Text | _JsonLines, passes: Callable[[Event, Decoded], bool]) -> None:
    decoder = trace.decoder()
    for event in trace.events():
        decoded = decoder.decode(event)
        if passes(event, decoded):
            output.event(event, decoded)
        for finding in event.findings:
            if trace.settings.reason_to_accept(finding.rule, finding.subject) is None:
                output.finding(finding, event)
    output.summary(trace)


@click.command()
@click.argument("path", metavar="[SOURCE]", type=TRACE, required=False)
@click.option("--udp", metavar="[HOST:]PORT", help="Listen for GSMTAP on this address.  [default: 127.0.0.1:4729]")
@click.option("-i", "--interface", metavar="NAME", help="Capture on this interface, such as usbmon1. Needs tshark.")
@click.option("-f", "--capture-filter", metavar="FILTER", help="A pcap filter for --interface.")
@click.option(
    "-w",
    "--write",
    type=click.Path(path_type=Path, readable=False),
    metavar="FILE",
    help="Save everything that arrives to this file.",
)
@click.option("-V", "--verbose", is_flag=True, help="Add each exchange's field tree.")
@click.option("-x", "--hex", "with_hex", is_flag=True, help="Add each exchange's bytes.")
@filter_option
@click.option(
    "--format",
    "output_format",
    type=click.Choice(["text", "jsonl"]),
    default="text",
    show_default=True,
    help="The format of the output.",
)
@with_settings
def live(
    path: str | None,
    udp: str | None,
    interface: str | None,
    capture_filter: str | None,
    write: Path | None,
    verbose: bool,
    with_hex: bool,
    expression: str | None,
    output_format: str,
    settings: Settings,
) -> None:
    """Show exchanges and findings as they happen. Press Ctrl-C to stop and get the diagnosis.

    SOURCE is a growing file, a named pipe, or - for standard input. Without a source it listens for GSMTAP.

    \b
    Examples:
      apduscope live -w boot.pcapng
      apduscope live -i usbmon1
      apduscope live /var/log/pcscd.log
      adb logcat -b radio | apduscope live -
    """
    if write and settings.redact:
        raise UsageError("-w saves the bytes as they arrive, unredacted: leave out --redact, and use convert later")
    if write and str(write) == "-":
        raise UsageError("-w needs a file, since the exchanges go to standard output")
    if write:
        refuse_recording(write)
    if path:
        path, member = split_path(path)
        settings = replace(settings, member=member or settings.member)
    passes = _row_filter(expression, settings)
    with ExitStack() as stack:
        source = stack.enter_context(closing(_open_source(path, udp, interface, capture_filter)))
        feed = stack.enter_context(closing(Feed(source, stack.enter_context(_saving(write)) if write else None)))
        trace = Trace(source.name, settings, reader=feed.events)
        stack.enter_context(_stopped_by_signals(feed))
        complain(f"{source.doing}; Ctrl-C ends")
        try:
            _watch(trace, _JsonLines() if output_format == "jsonl" else _Text(verbose, with_hex), passes)
        except InputError as error:
            raise feed.failure or error from None
    if feed.failure:
        raise feed.failure
