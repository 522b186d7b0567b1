"""The cards of a trace as the plain values of `card --format json` (docs/reference/json.md)."""

from collections.abc import Sequence
from dataclasses import asdict

from apduscope.card.facts import Fact, FactTable
from apduscope.decode.status import describe_status
from apduscope.events import Exchange, TraceInfo
from apduscope.present.records.traces import SCHEMA, Record, field_values, seconds
from apduscope.survey.cards import SeenCard, ServiceTable
from apduscope.survey.contents import Content, Decode, Part, content_changes, valued
from apduscope.survey.file_facts import title
from apduscope.survey.files import Change, SeenFile
from apduscope.survey.identities import Identity


def part_record(part: Part) -> Record:
    return {"record": part.record or None, "offset": part.offset, "tag": f"{part.tag:02x}" if part.tag else None}


def _content_record(content: Content, decode: Decode) -> Record:
    section = content.decoded(decode)
    return {
        "frame": content.frame,
        "time": seconds(content.source.time),
        "written": content.written,
        "complete": content.complete,
        "hex": section.hex,
        "fields": field_values(valued(section)),
        "problem": section.problem,
    }


def _refusal_record(sw: int, exchange: Exchange) -> Record:
    meaning = describe_status(sw, exchange.ins, exchange.cla)
    return {"sw": f"{sw:04x}", "meaning": meaning, "command": exchange.name, "frame": exchange.frames[0]}


def _file_record(file: SeenFile, decode: Decode) -> Record:
    node, fcp = file.node, file.fcp
    return {
        "path": node.path,
        "name": node.name,
        "title": title(node) or None,
        "fid": None if node.fid is None else f"{node.fid:04x}",
        "aid": node.aid.hex() if node.aid else None,
        "directory": node.is_directory,
        "exists": file.exists,
        "deactivated": file.deactivated if fcp and fcp.life_cycle is not None else None,
        "structure": file.structure.value if file.structure else None,
        "size": file.size,
        "record_length": fcp.record_length if fcp else None,
        "records": fcp.records if fcp else None,
        "first_frame": file.first_frame,
        "reads": file.deeds["read"],
        "updates": file.deeds["update"],
        "searches": file.deeds["search"],
        "refusals": [_refusal_record(sw, exchange) for sw, exchange in file.refusals.items()],
        "contents": [part_record(part) | _content_record(content, decode) for part, content in file.contents()],
        "change_count": file.change_count,
    }


def _change_record(file: SeenFile, change: Change, decode: Decode) -> Record:
    part, before, after = change
    return {
        "file": file.node.path,
        **part_record(part),
        "frame": after.frame,
        "time": seconds(after.source.time),
        "written": after.written,
        "before": _content_record(before, decode) if before else None,
        "after": _content_record(after, decode),
        "fields": [each._asdict() for each in content_changes(before, after, decode)] if before else [],
    }


def _identity_record(identity: Identity) -> Record:
    return {
        "field": identity.spec.name,
        "label": identity.spec.label,
        "app": identity.owner,
        "state": "present" if identity.values else identity.state,
        "frame": identity.frame,
        "values": [{"value": value, "frame": frame} for value, frame in identity.values.items()],
    }


def _fact_record(fact: Fact) -> Record:
    return {
        "field": fact.field,
        "label": fact.label,
        "app": None,
        "state": "present",
        "frame": fact.frame,
        "values": [{"value": fact.value, "frame": fact.frame}],
    }


def _table_record(table: FactTable) -> Record:
    rows = [{key: row.get(key) for key in table.columns} for row in table.rows]
    return {"id": table.id, "title": table.title, "frame": table.frame, "rows": rows}


def _services_record(table: ServiceTable) -> Record:
    available = [{"number": number, "name": name} for number, name in table.available.items()]
    return {"app": table.application, "file": table.file.node.path, "complete": table.complete, "available": available}


def _card_record(card: SeenCard, files: Sequence[SeenFile], decode: Decode) -> Record:
    changes = sorted(((file, each) for file in files for each in file.changes), key=lambda each: each[1].after.source.n)
    return {
        "card": card.slot,
        "first_frame": card.first_frame,
        "exchanges": card.exchanges,
        "atr": decode(card.reset).hex("atr") if card.reset else None,
        "identities": [
            *(_identity_record(identity) for _, identity in card.identities()),
            *map(_fact_record, card.of_slot.facts),
        ],
        "tables": [_table_record(table) for table in card.of_slot.tables],
        "services": [_services_record(table) for table in card.service_tables()],
        "pins": [{"name": name} | asdict(pin) for name, pin in card.pins.items()],
        "files": [_file_record(file, decode) for file in files],
        "changes": [_change_record(file, change, decode) for file, change in changes],
    }


def cards_record(info: TraceInfo, cards: Sequence[SeenCard], patterns: Sequence[str], decode: Decode) -> Record:
    records = [_card_record(card, card.files(patterns), decode) for card in cards]
    return {"schema": SCHEMA, "path": info.path, "format": info.format, "exchanges": info.exchanges, "cards": records}
