"""One trace, for a notebook or a test rig."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from io import BytesIO
from os import PathLike, fspath
from typing import IO, TYPE_CHECKING, Any, Unpack

from apduscope.api.options import AnyPath, Options, require_choice, settings_from, several
from apduscope.capture.reader import reader_of
from apduscope.check.areas import AreaStatus
from apduscope.check.findings import Finding, Verdict, fail_on_from
from apduscope.check.timeline import TimelineEvent
from apduscope.errors import UsageError
from apduscope.events import Event, Exchange
from apduscope.present.records.traces import event_record, finding_record, timeline_record, trace_record
from apduscope.registry import installed
from apduscope.settings import Settings
from apduscope.trace import Trace

if TYPE_CHECKING:
    from pandas import DataFrame

    from apduscope.api.values import DecodedExchange, ProcedureRun
    from apduscope.decode.section import Decoded


def of_areas(trace: Trace, areas: Sequence[str]) -> Iterator[TimelineEvent]:
    """The timeline's events of some areas; of all, if none is named."""
    for area in areas:
        require_choice("area", area, [each.id for each in trace.registry.areas])
    return (event for event in trace.timeline() if not areas or event.area in areas)


class Analysis:
    """A trace and the settings to read it with. Make one with `apduscope.open`.

    Each method reads the trace anew, so memory does not grow with its length; only the verdict is kept. A method raises
    `InputError` if the trace cannot be read or holds no card traffic.
    """

    def __init__(self, path: str, settings: Settings, content: bytes | None = None) -> None:
        self.path = path
        self.settings = settings
        self._content = content
        self._passes = 0
        self._judged: Trace | None = None

    def __repr__(self) -> str:
        return f"<apduscope.Analysis of {self.path!r}>"

    def pipeline(self) -> Trace:
        """A new pass through the engine. Its events carry the bytes as they are, secrets included."""
        self._passes += 1
        if self._content is not None:
            return Trace(self.path, self.settings, reader=reader_of(partial(BytesIO, self._content)))
        if self.path == "-" and self._passes > 1:
            raise UsageError("standard input can be read only once: open sys.stdin.buffer to keep it in memory")
        return Trace(self.path, self.settings)

    def _checked(self) -> Trace:
        if self._judged is None:
            trace = self.pipeline()
            trace.check()
            self._judged = trace
        return self._judged

    @property
    def format(self) -> str | None:
        """The name of the input format, such as "usbmon-ccid"."""
        return self._checked().info.format

    @property
    def cards(self) -> list[str]:
        """The names of the reader slots or SIM slots in the trace."""
        return list(self._checked().cards)

    def exchanges(self, where: str | None = None) -> Iterator[DecodedExchange]:
        """Each exchange in order, decoded as it is read. `where` is a display filter, as for `show -Y`."""
        from apduscope.api.values import DecodedExchange

        for record in self._exchange_records(where):
            yield DecodedExchange(**{name: record[name] for name in DecodedExchange.__dataclass_fields__})

    def _exchange_records(self, where: str | None) -> Iterator[dict[str, Any]]:
        for event, decoded in self.decoded_events(where):
            if isinstance(event, Exchange):
                yield event_record(event, decoded) | {"ok": event.ok}

    def decoded_events(self, where: str | None = None) -> Iterator[tuple[Event, Decoded]]:
        """Resets and gaps too, each with its field tree. Only the tree is masked, not the event's own bytes."""
        if where is None:
            trace = self.pipeline()
            decode = trace.decoder().decode
            return ((event, decode(event)) for event in trace.events(judge=False))
        from apduscope.filter.citations import Citations
        from apduscope.filter.compiler import Filter
        from apduscope.present.filter_row import ShownRow

        chosen = Filter(where, installed(self.settings.plugin_files))
        citations = Citations(self.findings() if chosen.needs_findings else ())
        trace = self.pipeline()
        decode, events = trace.decoder().decode, trace.events(judge=bool(citations.overflowing))
        rows = (ShownRow(event, decode, citations.of(event) if chosen.needs_findings else ()) for event in events)
        return ((row.event, row.decoded) for row in rows if chosen.passes(row))

    def procedures(self) -> list[ProcedureRun]:
        """The runs of each procedure, in the order in which they began."""
        from apduscope.api.values import ProcedureRun
        from apduscope.check.runs import Runs

        runs = Runs()
        for event in self.pipeline().events():
            runs.add(event)
        return [ProcedureRun.of(run) for run in runs.finish()]

    def verdict(self) -> Verdict:
        """The findings, the diagnosis, and the rules that could not decide."""
        return self._checked().verdict

    def findings(self) -> list[Finding]:
        """What went wrong, failures first."""
        return list(self.verdict().findings)

    def areas(self) -> list[AreaStatus]:
        """The status of every area of every card. Each card's worst area comes first."""
        return list(self.verdict().areas)

    def timeline(self, area: str | Iterable[str] = ()) -> Iterator[TimelineEvent]:
        """What happened, in the order in which it began. `area` keeps the events of one area, or of several."""
        return of_areas(self.pipeline(), several(area))

    def fails(self, fail_on: str | Iterable[str] = "error") -> bool:
        """Whether `check --fail-on` would fail: a finding reaches it, or a plugin did not load."""
        chosen, verdict = fail_on_from(fail_on), self.verdict()
        return verdict.fails(chosen) or bool(verdict.plugin_errors)

    def to_dict(self) -> dict[str, Any]:
        """The trace's entry in `check --format json`."""
        return trace_record(self._checked().info, self.verdict())

    def report_html(self) -> str:
        """The page that `apduscope report` writes."""
        from apduscope.present.report import render_html

        return render_html(self.pipeline())

    def report_markdown(self) -> str:
        """The summary that `apduscope report -o x.md` writes."""
        from apduscope.present.report import render_markdown

        return render_markdown(self.pipeline())

    def exchange_table(self, where: str | None = None, *, fields: str | Iterable[str] = ()) -> DataFrame:
        """A row for each exchange. Each name in `fields`, such as "auth.rand", gets a column of its own."""
        from apduscope.api.tables import EXCHANGES, table

        extra = dict.fromkeys(several(fields))
        return table((record["fields"] | record for record in self._exchange_records(where)), {**EXCHANGES, **extra})

    def procedure_table(self) -> DataFrame:
        """A row for each run of a procedure."""
        from apduscope.api.tables import PROCEDURES, table

        return table(({name: getattr(run, name) for name in PROCEDURES} for run in self.procedures()), PROCEDURES)

    def timeline_table(self, area: str | Iterable[str] = ()) -> DataFrame:
        """A row for each event of the timeline."""
        from apduscope.api.tables import TIMELINE, table

        return table(map(timeline_record, self.timeline(area)), TIMELINE)

    def finding_table(self) -> DataFrame:
        """A row for each finding."""
        from apduscope.api.tables import FINDINGS, finding_row, table

        return table((finding_row(finding_record(finding)) for finding in self.findings()), FINDINGS)


def open(
    source: AnyPath | bytes | IO[bytes],
    *,
    name: str = "trace",
    settings: Settings | None = None,
    **options: Unpack[Options],
) -> Analysis:
    """Opens a trace in any format: a path, its bytes, or a binary file, which is read into memory.

    `name` stands for bytes or a file in messages. Secrets are masked unless `show_secrets=True`. Nothing stays open.

        trace = apduscope.open("boot.pcapng", ignore="init-*")
        assert not trace.fails(), trace.findings()
    """
    chosen = settings_from(settings, options)
    if isinstance(source, str | PathLike):
        return Analysis(fspath(source), chosen)
    content = source if isinstance(source, bytes | bytearray | memoryview) else source.read()
    if isinstance(content, str):
        raise TypeError("open the file in binary mode, so that its encoding can be detected")
    return Analysis(name, chosen, bytes(content))
