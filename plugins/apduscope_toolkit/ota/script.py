"""The files that a remote script in clear writes (TS 102 226 5, 7). Nothing here keeps a command's data."""

from collections.abc import Iterator

from apduscope.sdk.card import (
    BY_NAME,
    CURRENT_ADF,
    INCREASE,
    MF,
    PATH_FROM_HERE,
    PATH_FROM_MF,
    SELECT,
    SET_DATA,
    UPDATE_BINARY,
    UPDATE_RECORD,
    Card,
)
from apduscope_toolkit.ota.packets import objects_of

INSTRUCTIONS = {
    0xA4: "SELECT",
    0xB0: "READ BINARY",
    0xB2: "READ RECORD",
    0xD6: "UPDATE BINARY",
    0xDC: "UPDATE RECORD",
    0xA2: "SEARCH RECORD",
    0x32: "INCREASE",
    0x04: "DEACTIVATE FILE",
    0x44: "ACTIVATE FILE",
    0xC0: "GET RESPONSE",
    0x20: "VERIFY PIN",
    0x24: "CHANGE PIN",
    0x26: "DISABLE PIN",
    0x28: "ENABLE PIN",
    0x2C: "UNBLOCK PIN",
    0xE0: "CREATE FILE",
    0xE4: "DELETE",
    0xD4: "RESIZE FILE",
    0xCB: "RETRIEVE DATA",
    0xDB: "SET DATA",
    0xE6: "INSTALL",
    0xE8: "LOAD",
    0xD8: "PUT KEY",
    0xE2: "STORE DATA",
    0xF0: "SET STATUS",
    0xF2: "GET STATUS",
    0xCA: "GET DATA",
}
#: Here the fifth byte asks for data, and none follows.
ASKING = (0xB0, 0xB2, 0xC0, 0xCA)
_WRITING = (UPDATE_BINARY, UPDATE_RECORD, INCREASE, SET_DATA)
EXPANDED, ONE_COMMAND = (b"\xaa", b"\xae"), 0x22
_USIM, _ISIM = "MF/ADF.USIM", "MF/ADF.ISIM"
# The first TAR for the files of an ADF, which issuers give to the USIM (TS 101 220 annex D).
_USIM_TAR = "b00001"

Path = tuple[int, ...]


def _commands(script: bytes) -> Iterator[bytes]:
    if script[:1] in EXPANDED:
        yield from (value for tag, value in objects_of(script) if tag == ONE_COMMAND and len(value) >= 4)
        return
    position = 0
    while position + 5 <= len(script) and script[position + 1] in INSTRUCTIONS:
        end = position + 5 + (0 if script[position + 1] in ASKING else script[position + 4])
        yield script[position:end]
        position = end


def _directory(path: Path) -> Path:
    return path if not path or path[-1] >> 8 in (0x3F, 0x5F, 0x7F) else path[:-1]


def _selected(path: Path, command: bytes) -> Path:
    data, here = command[5 : 5 + command[4]] if len(command) > 5 else b"", _directory(path)
    ids = tuple(int.from_bytes(data[at : at + 2]) for at in range(0, len(data) - 1, 2))
    if command[2] == BY_NAME:
        return (CURRENT_ADF,)
    if not ids or ids[0] in (MF, CURRENT_ADF):
        return ids or (MF,)
    if command[2] == PATH_FROM_MF or ids[0] >> 8 == 0x7F:
        return (MF, *ids)
    is_sibling = command[2] != PATH_FROM_HERE and ids[0] >> 8 == 0x5F and here and here[-1] >> 8 == 0x5F
    return (*(here[:-1] if is_sibling else here), *ids)


def _name_under(card: Card, directory: str, path: Path) -> str | None:
    name = None
    for fid in path:
        if (file := card.registry.files_in(directory).get(fid)) is None:
            return None
        directory, name = f"{directory}/{file.name}", file.name
    return name


def _name(card: Card, path: Path, tar: str) -> str:
    """Such as "EF.IMSI (7FFF/6F07)". Only the card knows the application in which a script starts."""
    if not path:
        return "the current file"
    path = path[1:] if path[:2] == (MF, CURRENT_ADF) else path
    applications = (_USIM,) if tar == _USIM_TAR else (_USIM, _ISIM)
    roots = ("MF",) if path[0] == MF else applications if path[0] == CURRENT_ADF else (*applications, "MF")
    below = path[1:] if path[0] in (MF, CURRENT_ADF) else path
    found = dict.fromkeys(filter(None, (_name_under(card, root, below) for root in roots)))
    ids = "/".join(f"{fid:04X}" for fid in path)
    return f"{' or '.join(found)} ({ids})" if found else f"file {ids}"


def _short_identifier(command: bytes) -> int:
    if command[1] in (UPDATE_BINARY, INCREASE):
        return command[2] & 0x1F if command[2] & 0x80 else 0
    return command[3] >> 3 if command[1] == UPDATE_RECORD else command[3] & 0x1F


def files_written(card: Card, script: bytes, tar: str) -> list[str]:
    path: Path = ()
    written: dict[str, None] = {}
    for command in _commands(script):
        if command[1] == SELECT:
            path = _selected(path, command)
        elif command[1] in _WRITING:
            sfi = _short_identifier(command)
            written[f"the file with SFI {sfi:02X}" if sfi else _name(card, path, tar)] = None
    return list(written)
