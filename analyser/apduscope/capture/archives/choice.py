"""Finds the one trace in an archive, or says which there are and how to choose."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager

from apduscope import limits
from apduscope.capture.archives.contents import Entry, Kind, list_archive
from apduscope.capture.archives.shelf import Place, Shelf, plain_errors
from apduscope.capture.stream import Stream, tell
from apduscope.errors import InputError
from apduscope.wording import counted, listed

#: Says whether the card answers in a trace. Raises `InputError` for a stream without card traffic.
Probe = Callable[[Stream], bool]
_MOST_LISTED, _MOST_REASONS = 20, 3


@contextmanager
def _about(name: str) -> Iterator[None]:
    try:
        with plain_errors():
            yield
    except InputError as error:
        raise InputError(f"{name}: {str(error).removeprefix(f'{name}: ')}") from None


class _Search:
    def __init__(self, shelf: Shelf, name: str, probe: Probe) -> None:
        self._shelf = shelf
        self._name = name
        self._probe = probe
        self._read = 0
        self.reasons: list[str] = []

    def path(self, entry: Entry) -> str:
        return f"{self._name}/{entry.name}" if entry.name else self._name

    def open(self, entry: Entry, stack: ExitStack) -> Stream:
        with _about(self.path(entry)):
            if entry.error:
                raise InputError(entry.error)
            return self._shelf.stream(entry.place, stack, self.path(entry))

    def traces(self, entries: Sequence[Entry]) -> list[Entry]:
        """A file with commands alone, such as a script, is a trace only where no file has answers."""
        answered: list[Entry] = []
        unanswered: list[Entry] = []
        for entry in entries:
            if self._read > limits.UNPACKED_SIZE:
                raise InputError(f"{self._name}: is too large to search: name the trace, as {self.path(entry)}")
            with ExitStack() as stack:
                try:
                    stream = self.open(entry, stack)
                    stack.callback(self._count, stream)
                    (answered if self._probe(stream) else unanswered).append(entry)
                except InputError as error:
                    self.reasons.append(str(error))
            if len(answered) > _MOST_LISTED:
                break
        return answered or unanswered

    def _count(self, stream: Stream) -> None:
        self._read += stream.position

    def several(self, traces: Sequence[Entry]) -> InputError:
        names = [each.name for each in traces[:_MOST_LISTED]]
        holds = f"{len(names)} traces ({listed(names)})"
        if len(traces) > _MOST_LISTED:
            holds = f"more than {len(names)} traces ({', '.join(names)}, ...)"
        if self._name == "-":
            return InputError(f"-: the archive holds {holds}: choose one, as in --member {names[0]}")
        return InputError(
            f"{self._name}: the archive holds {holds}: choose one, as in {self.path(traces[0])} or --member "
            f"{names[0]}; add later parts of the same trace with --then; or check them all with apduscope audit"
        )

    def none(self, entries: Sequence[Entry]) -> InputError:
        if len(self.reasons) == 1:
            return InputError(self.reasons[0])
        reasons = [each.removeprefix(f"{self._name}/") for each in self.reasons[:_MOST_REASONS]]
        details = "; ".join(reasons) or ", ".join(each.name for each in entries[:_MOST_REASONS])
        more = "; ..." if len(self.reasons or entries) > _MOST_REASONS else ""
        files = counted(sum(1 for each in entries if each.name), "file")
        return InputError(f"{self._name}: no card traffic in the archive's {files} ({details}{more})")

    def the_trace(self, entries: Sequence[Entry]) -> Entry:
        # The largest come first, so that the reasons are those of the likeliest logs.
        by_size = sorted(entries, key=lambda each: (not each.error, -each.size))
        logs, documents = ([each for each in by_size if each.kind is kind] for kind in (Kind.LOG, Kind.DOCUMENT))
        if len(logs) + len(documents) == 1:
            return [*logs, *documents][0]
        traces = self.traces(logs) or self.traces(documents)
        if len(traces) > 1:
            raise self.several(sorted(traces))
        if not traces:
            raise self.none(entries)
        return traces[0]


def trace_in(archive: Stream, wanted: str, probe: Probe, stack: ExitStack) -> Stream:
    """The member `wanted`, or else the one trace in that folder of the archive, or in all of it."""
    shelf = stack.enter_context(closing(Shelf(archive)))
    with _about(archive.name):
        entries = list_archive(shelf, Place(archive.name), wanted)
    search = _Search(shelf, archive.name, probe)
    chosen = search.the_trace(entries)
    if len(entries) > 1:
        tell(f"{archive.name}: the trace in this archive is {chosen.name}")
    for each in entries:
        if each.error and each.kind is Kind.LOG and each.name and each is not chosen:
            tell(f"{search.path(each)}: was left out: {each.error}")
    stream = search.open(chosen, stack)
    stream.damage_around = shelf.damage_around(chosen.place)
    return stream
