"""A phonebook's files have no fixed ids: EF.PBR names them, and the card's tree learns them from it."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from apduscope.sdk import Exchange, File, Size, Structure
from apduscope.sdk.card import Card, simple_objects
from apduscope_uicc.tables import USER_ISSUER, USER_USER, Content, Layouts, Table
from apduscope_usim import contents, procedures

_T, _L = Structure.TRANSPARENT, Structure.LINEAR
_ef = Table("TS 31.102").file
_book = Layouts("apduscope_usim.layouts.phonebook")
_LINKS, _INDEXED = (0xA8, 0xA9, 0xAA), 0xA9


class Kind(NamedTuple):
    name: str
    title: str
    clause: str
    content: Content
    #: What it holds when EF.IAP links it, where each record then ends in a pointer back to its entry.
    indexed: Content | None = None


_NAME = _book("NAME", _L, "416e6e ff", {"usim.name": "Ann"})
#: By their tag in EF.PBR.
KINDS = {
    0xC0: Kind("ADN", "phonebook entries", "4.4.2.3", contents.DIALLING_NUMBER),
    0xC1: Kind(
        "IAP", "index of linked records", "4.4.2.2", _book("INDEX", _L, "02 01", {"usim.phonebook.index": [2, 1]})
    ),
    0xC2: Kind("EXT1", "extensions of the entries", "4.4.2.4", contents.EXTENSION),
    0xC3: Kind(
        "SNE",
        "second names",
        "4.4.2.10",
        _NAME,
        _book("INDEXED_NAME", _L, "416e6e 01 07", {"usim.name": "Ann", "usim.phonebook.entry": 7}),
    ),
    0xC4: Kind(
        "ANR",
        "more numbers",
        "4.4.2.9",
        _book("MORE_NUMBER", _L, f"01 038121f3{'ff' * 10} 0107", {"usim.number": "123", "usim.phonebook.entry": 7}),
    ),
    0xC5: Kind(
        "PBC", "phonebook control", "4.4.2.5", _book("CONTROL", _L, "01 00", {"usim.phonebook.changed_by_gsm": True})
    ),
    0xC6: Kind(
        "GRP", "groups of the entries", "4.4.2.6", _book("GROUPS", _L, "02 00", {"usim.phonebook.group": [2, 0]})
    ),
    0xC7: Kind("AAS", "labels of numbers", "4.4.2.7", _NAME),
    0xC8: Kind("GAS", "names of groups", "4.4.2.8", _NAME),
    0xC9: Kind("UID", "unique identifiers", "4.4.2.12.1", _book("IDENTIFIER", _L, "0102", {"usim.phonebook.uid": 258})),
    0xCA: Kind(
        "EMAIL",
        "email addresses",
        "4.4.2.13",
        _book("EMAIL", _L, "610062 ff", {"usim.email": "a@b"}),
        _book("INDEXED_EMAIL", _L, "610062 01 07", {"usim.email": "a@b", "usim.phonebook.entry": 7}),
    ),
    0xCB: Kind("CCP1", "bearer capabilities", "4.4.2.11", contents.BEARER_CAPABILITY),
}


def _references(record: bytes) -> Iterator[tuple[int, int, bytes]]:
    for link, files in simple_objects(record):
        for tag, value in simple_objects(files) if link in _LINKS else ():
            if tag in KINDS and len(value) in (2, 3):
                yield link, tag, value


@lru_cache(maxsize=1024)
def _described(link: int, tag: int, fid: int, sfi: int, is_first: bool) -> File:
    """The same object at each read of EF.PBR, because the engine keeps what it has worked out for a declaration."""
    kind = KINDS[tag]
    name = kind.name if is_first else f"{kind.name}-{fid:04X}"
    content = kind.indexed if link == _INDEXED and kind.indexed else kind.content
    return _ef(
        fid, name, kind.title, kind.clause, content, None, procedures.PHONEBOOK, sfi=sfi if 0 < sfi < 31 else None
    )


def _learn_files(card: Card, exchange: Exchange) -> None:
    """The first file of each kind in record 1 takes the plain name, and any other has its id added."""
    directory = exchange.file.parent if exchange.file else None
    if directory is None:
        return
    named = set()
    for link, tag, value in _references(exchange.content or b""):
        kind = KINDS[tag]
        fid, sfi = int.from_bytes(value[:2]), int.from_bytes(value[2:])
        is_first = exchange.record in (1, None) and kind.name not in named
        named.add(kind.name)
        known = directory.children.get(fid)
        shared = not is_first and known and known.spec and known.spec.title == kind.title
        if shared or fid in directory.declared() or fid == 0xFFFF:
            continue
        directory.adopt(_described(link, tag, fid, sfi, is_first))


def _counter(size: int) -> Content:
    return _book("COUNTER", _T, "07".zfill(2 * size), {"usim.phonebook.counter": 7}, size)


_REFERENCE = _book(
    "REFERENCE",
    _L,
    "a805 c0034f3a01 aa04 c2024f4a ff",
    {"usim.phonebook.file": ["ADN", "EXT1"], "usim.phonebook.sfi": 1},
    Size(1),
)
FILES = (
    _ef(
        0x4F30,
        "PBR",
        "phonebook reference",
        "4.4.2.1",
        _REFERENCE,
        USER_ISSUER,
        procedures.PHONEBOOK,
        learn=_learn_files,
    ),
    _ef(0x4F22, "PSC", "phonebook synchronisation counter", "4.4.2.12.2", _counter(4), USER_USER, procedures.PHONEBOOK),
    _ef(0x4F23, "CC", "change counter", "4.4.2.12.3", _counter(2), USER_USER, procedures.PHONEBOOK),
    _ef(0x4F24, "PUID", "previous unique identifier", "4.4.2.12.4", _counter(2), USER_USER, procedures.PHONEBOOK),
)
