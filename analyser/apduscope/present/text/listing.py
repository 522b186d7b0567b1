"""The text of `show`: a line for each event, and on request its field tree and its bytes."""

from collections.abc import Iterable, Iterator
from functools import lru_cache

from apduscope.decode.fields import Field
from apduscope.decode.memo import by_identities, by_identity
from apduscope.decode.section import Decoded, Section
from apduscope.decode.status import describe_status
from apduscope.decode.summary import section_summary
from apduscope.events import Event, Exchange, Gap, PowerOff, Reset
from apduscope.plugin import File, Procedure
from apduscope.present.records.traces import problem_of
from apduscope.survey.file_facts import short_path
from apduscope.transport.apdu import command_bytes
from apduscope.wording import printable

_COMMAND, _FILE, _PROCEDURE, _INFO = 17, 26, 26, 160
HEADING = (
    f"{'No.':>6} {'Frame':>7} {'Time':>11} Ch {'Command':<{_COMMAND}} {'File':<{_FILE}} SW   "
    f"{'Procedure':<{_PROCEDURE}} Info"
)
PART_TITLES = {
    "header": "Header",
    "data": "Command data",
    "response": "Response data",
    "status": "Status word",
    "atr": "ATR",
    "pps-request": "PPS request",
    "pps-response": "PPS response",
    "unplaced": "Bytes that fit no exchange",
}
_AS_TEXT = {f"{byte:02x}": chr(byte) for byte in range(0x20, 0x7F)}


def fitted(text: str, width: int) -> str:
    return text.ljust(width) if len(text) <= width else text[: width - 2] + ".."


@lru_cache(maxsize=2048)
def _label(path: str, record: int | None) -> str:
    label = short_path(path)
    return f"{label} #{record}" if record else label


def file_label(exchange: Exchange) -> str:
    if exchange.file is None:
        return "?" if exchange.access and not exchange.without_file else ""
    return _label(exchange.file.path, exchange.record)


@by_identities
def _values(sections: tuple[Section, ...]) -> tuple[str, bool]:
    """The summary's values, and whether all of the sections were decoded to their end."""
    text = ", ".join(filter(None, map(section_summary, sections)))
    return printable(text), not any(section.problem for section in sections)


def _went_well(exchange: Exchange) -> bool:
    is_withheld = exchange.response_withheld or exchange.data_withheld
    return exchange.ok and exchange.wrong_lc is None and not exchange.notes and not is_withheld


def summary(event: Event, decoded: Decoded, whole: bool = False) -> str:
    """The few values that say most about an event, then anything that went wrong. Only the values are ever cut."""
    text, is_sound = _values(decoded.sections)
    if not whole and len(text) > _INFO:
        text = text[: _INFO - 3] + "..."
    if is_sound and isinstance(event, Exchange) and _went_well(event):
        return text
    if isinstance(event, PowerOff):
        return event.cause
    parts = [text] if text else []
    if isinstance(event, Exchange):
        if not event.ok and event.sw is not None:
            parts.append(describe_status(event.sw, event.ins, event.cla))
        if event.response_withheld or event.data_withheld:
            parts.append("bytes not shown in the trace")
    elif isinstance(event, Reset) and event.atr:
        parts.insert(0, f"ATR {event.atr.hex()}")
    if problem := problem_of(event, decoded):
        parts.append(problem if isinstance(event, Gap) else f"[{problem}]")
    return printable("; ".join(parts))


@lru_cache(maxsize=2048)
def _columns(channel: int, command: str, file: str, sw: int | None, procedure: Procedure | None, whole: bool) -> str:
    status = "----" if sw is None else f"{sw:04x}"
    served = procedure.name if procedure else ""
    if not whole:
        command, served = fitted(command, _COMMAND), fitted(served, _PROCEDURE)
        # The end of a path says more than its start.
        file = file if len(file) <= _FILE else ".." + file[2 - _FILE :]
    text, end = f"{channel:>2}", 2
    for cell, width in ((command, _COMMAND), (file, _FILE), (status, 4), (served, _PROCEDURE)):
        # A long text takes its room from the next column, so that later columns stay in line.
        end += 1 + width
        text = f"{text} {cell}".rstrip().ljust(end)
    return f"{text} " if len(served) > _PROCEDURE else text


def line(event: Event, decoded: Decoded, whole: bool = False) -> str:
    """With `whole`, no text is cut to its column."""
    time = "" if event.time is None else f"{event.time:.6f}"
    frame = str(event.frames[0]) if event.frames else ""
    info = summary(event, decoded, whole)
    if not isinstance(event, Exchange):
        return f"{'':>6} {frame:>7} {time:>11}    {event.kind.upper():<{_COMMAND}} {info}".rstrip()
    columns = _columns(event.channel, event.name, file_label(event), event.sw, event.procedure, whole)
    return f"{str(event.n).rjust(6)} {frame.rjust(7)} {time.rjust(11)} {columns} {info}".rstrip()


def field_lines(fields: Iterable[Field], indent: str) -> Iterator[str]:
    for field in fields:
        start, last = field.start, field.end - 1
        span = "" if last < start else f" {start}" if last == start else f" {start}-{last}"
        value = "" if field.value is None else f": {printable(field.text)}"
        yield f"{indent}{field.spec.label}{value}  [{field.spec.name}{span}]"
        if field.children:
            yield from field_lines(field.children, indent + "    ")


@by_identity
def _section_tree(section: Section) -> str:
    shows_bytes = section.part in ("header", "status") or not section.fields
    title = PART_TITLES.get(section.part, section.part)
    lines = [f"    {title}: {section.hex}" if shows_bytes else f"    {title}, {len(section.hex) // 2} bytes"]
    lines += field_lines(section.fields, "        ")
    if section.problem:
        lines.append(f"        Malformed: {printable(section.problem)}")
    return "\n".join(lines)


@by_identities
def _section_trees(sections: tuple[Section, ...]) -> str:
    return "\n".join(map(_section_tree, sections))


@lru_cache(maxsize=256)
def _card_words(card: str, session: int | None) -> str:
    return f"    Card: {printable(card) or 'unknown'}, session {session or 'unknown'}"


@lru_cache(maxsize=2048)
def _purpose_lines(path: str | None, spec: File | None, procedure: Procedure | None) -> tuple[str, ...]:
    lines = [] if path is None else [f"    File: {path}" + (f" ({spec.title})" if spec and spec.title else "")]
    if procedure:
        clause = f", {procedure.clause}" if procedure.clause else ""
        lines.append(f"    Procedure: {procedure.name}{clause}  [{procedure.id}]")
    return tuple(lines)


def tree(event: Event, decoded: Decoded) -> list[str]:
    """Blocks of one or more lines."""
    blocks = [f"{_card_words(event.card, event.session)}, frames {', '.join(map(str, event.frames))}"]
    if isinstance(event, Exchange):
        file = event.file
        blocks += _purpose_lines(file and file.path, file and file.spec, event.procedure)
    if decoded.sections:
        blocks.append(_section_trees(decoded.sections))
    return blocks


def hex_lines(mark: str, digits: str) -> Iterator[str]:
    for start in range(0, len(digits), 32):
        pairs = [digits[at : at + 2] for at in range(start, min(start + 32, len(digits)), 2)]
        text = "".join([_AS_TEXT.get(pair, ".") for pair in pairs])
        yield f"    {mark if not start else ' '} {start // 2:04x}  {' '.join(pairs):<47}  {text}"


def hex_dump(event: Event, decoded: Decoded) -> Iterator[str]:
    if isinstance(event, Exchange):
        before, after = command_bytes(event)
        yield from hex_lines(">", before.hex() + decoded.hex("data") + after.hex())
        yield from hex_lines("<", decoded.hex("response") + decoded.hex("status"))
    else:
        for section in decoded.sections:
            yield from hex_lines(">" if section.part == "pps-request" else "<", section.hex)
