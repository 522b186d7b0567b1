"""Matches each exchange to the procedure that it serves. A SELECT belongs to the access that it prepares."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator

from apduscope.card.files import Node
from apduscope.card.selection import BY_NAME
from apduscope.errors import warn_failed
from apduscope.events import EVERY_CARD, Event, Exchange, Idle
from apduscope.iso7816 import SELECT, STATUS
from apduscope.plugin import Procedure

FILE_PROBE = Procedure("file-probe", "file probe")
DIRECTORY_CHANGE = Procedure("directory-change", "directory change")
FILE_READ = Procedure("file-read", "file read")
FILE_UPDATE = Procedure("file-update", "file update")
FILE_SEARCH = Procedure("file-search", "record search")
APPLICATION_SELECTION = Procedure("application-selection", "application selection")
OTHER_COMMAND = Procedure("other-command", "other command")

# How many events a SELECT may wait for its access, which bounds memory.
_LOOK_AHEAD = 512


def _file_procedure(exchange: Exchange) -> Procedure:
    spec = exchange.file.spec if exchange.file else None
    if spec and spec.choose_procedure and (chosen := spec.choose_procedure(exchange)):
        return chosen
    if exchange.access == "update":
        return (spec and (spec.update_procedure or spec.procedure)) or FILE_UPDATE
    return (spec and spec.procedure) or (FILE_READ if exchange.access == "read" else FILE_SEARCH)


def _declared_procedure(exchange: Exchange, selects: bool) -> Procedure | None:
    if exchange.access:
        return _file_procedure(exchange)
    adf = exchange.file if selects else exchange.released or exchange.adf
    if adf and adf.application and adf.application.procedure and (found := adf.application.procedure(exchange)):
        return found
    chosen = exchange.command.procedure if exchange.command else None
    return chosen if chosen is None or isinstance(chosen, Procedure) else chosen(exchange)


def own_procedure(exchange: Exchange) -> Procedure | None:
    """The procedure that an exchange shows by itself. None for a SELECT, whose purpose shows later."""
    selects = exchange.ins == SELECT and exchange.command is not None
    if selects and exchange.p1 != BY_NAME:
        return None
    try:
        found = _declared_procedure(exchange, selects)
    except Exception as error:
        warn_failed(f"matching the procedure of {exchange.name}", error)
        found = None
    return found or (APPLICATION_SELECTION if selects else OTHER_COMMAND)


def _unused(select: Exchange) -> Procedure:
    return DIRECTORY_CHANGE if select.ok and select.file and select.file.is_directory else FILE_PROBE


def _leads_to(select: Exchange, goal: Node | None) -> bool:
    return goal is not None and select.file is not None and goal.is_within(select.file)


def _settle(selects: list[Exchange], user: Exchange | None = None) -> None:
    """Gives the waiting SELECTs that lead to what `user` addresses its procedure, and the others a plain label."""
    goal = (user.file or user.directory) if user else None
    for select in reversed(selects):
        if not _leads_to(select, goal):
            goal = None
        select.procedure = select.procedure or (user.procedure if user and goal else _unused(select))
    selects.clear()


def _follow(exchange: Exchange, selects: list[Exchange]) -> None:
    exchange.procedure = own_procedure(exchange)
    if exchange.procedure is None:
        if not exchange.ok and (exchange.sw or 0) >> 8 != 0x62:
            exchange.procedure = FILE_PROBE
            return
        if selects and not _leads_to(selects[-1], exchange.file):
            _settle(selects)
        selects.append(exchange)
    elif not selects:
        return
    elif (
        exchange.access or (exchange.command and exchange.command.needs_adf) or (exchange.ins == STATUS and exchange.p1)
    ):
        _settle(selects, exchange)
    elif exchange.ins == SELECT:
        _settle(selects)


def label(events: Iterable[Event]) -> Iterator[Event]:
    queue: deque[Event] = deque()
    waiting: defaultdict[tuple[str, int], list[Exchange]] = defaultdict(list)
    for event in events:
        if isinstance(event, Exchange):
            _follow(event, waiting[event.card, event.channel])
            if event.procedure and not queue:
                yield event
                continue
        else:
            for (card, _), selects in waiting.items():
                if event.card in (card, EVERY_CARD):
                    _settle(selects)
        if not isinstance(event, Idle):
            queue.append(event)
        while queue:
            first = queue[0]
            if isinstance(first, Exchange) and first.procedure is None:
                if len(queue) <= _LOOK_AHEAD:
                    break
                _settle(waiting[first.card, first.channel])
            yield queue.popleft()
    for selects in waiting.values():
        _settle(selects)
    yield from queue
