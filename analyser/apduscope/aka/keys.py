"""A subscriber's keys, and the file that `--keys` names. No message here quotes a value from that file."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from apduscope.aka.credentials import Credentials
from apduscope.aka.milenage import CONSTANTS, ROTATIONS
from apduscope.errors import UsageError
from apduscope.toml_file import look_alike, parse_toml
from apduscope.wording import listed

_LARGEST_FILE = 1 << 16
_APPLICATIONS = ("isim", "usim")
_ENTRIES = {
    "milenage": ("algorithm", "k", "opc", "op", "rotations", "constants"),
    "tuak": ("algorithm", "k", "topc", "top", "iterations"),
    "xor": ("algorithm", "k"),
}
_KNOWN_ENTRIES = frozenset(name for names in _ENTRIES.values() for name in names)


@dataclass(frozen=True, repr=False)
class Keys:
    """`shared` serves each application that has no credentials of its own."""

    shared: Credentials | None = None
    isim: Credentials | None = None
    usim: Credentials | None = None

    def of(self, application: str | None) -> Credentials | None:
        """For an application that the trace does not name, only keys that hold for every one will do."""
        if application is None:
            return None if self.isim or self.usim else self.shared
        return {"ISIM": self.isim, "USIM": self.usim}.get(application) or self.shared


def load_keys(path: Path) -> Keys:
    """Raises `UsageError` for a file that cannot be used."""
    try:
        table = _by_lower_case(_read(path))
        own = {name: _own_credentials(name, table.pop(name)) for name in _APPLICATIONS if name in table}
        return Keys(_credentials(table) if table or not own else None, **own)
    except UsageError as error:
        raise UsageError(f"key file {path}: {error}") from None


def _read(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
        if len(content) > _LARGEST_FILE:
            raise UsageError("it is far too large for a key file")
        return parse_toml(content)
    except OSError as error:
        raise UsageError(error.strerror or "it cannot be read") from None
    except (ValueError, RecursionError) as error:
        # The parser's own message may quote the line.
        line = re.search(r"\(at line (\d+),", str(error))
        where = f" at line {line[1]}" if line else ""
        raise UsageError(f'it is not valid TOML{where}; write each value in quotes, as k = "..."') from None


def _by_lower_case(table: dict[str, Any]) -> dict[str, Any]:
    lowered = {name.lower(): value for name, value in table.items()}
    if len(lowered) < len(table):
        raise UsageError("an entry is given twice, in upper and in lower case")
    return lowered


def _own_credentials(application: str, table: object) -> Credentials:
    if not isinstance(table, dict):
        raise UsageError(f"{application} must be a table, written [{application}]")
    try:
        return _credentials(_by_lower_case(table))
    except UsageError as error:
        raise UsageError(f"in [{application}], {error}") from None


def _credentials(table: dict[str, Any]) -> Credentials:
    algorithm = str(table.get("algorithm", "")).lower()
    if algorithm not in _ENTRIES:
        if cause := look_alike(algorithm):
            raise UsageError(f"the algorithm holds {cause}")
        problem = "unknown" if "algorithm" in table else "missing"
        raise UsageError(f'the algorithm is {problem}: write algorithm = "milenage", "tuak" or "xor"')
    for name in table:
        if name not in _ENTRIES[algorithm]:
            # A key pasted on the wrong side of the equals sign is a name too.
            quoted = name if name in _KNOWN_ENTRIES or re.fullmatch(r"[a-z_]{1,7}", name) else "an unknown entry"
            raise UsageError(
                f"{quoted} does not belong with {algorithm}, which takes {listed(_ENTRIES[algorithm][1:])}"
            )
    if "k" not in table:
        raise UsageError("k is missing")
    k = _hex("k", table["k"], (16, 32) if algorithm == "tuak" else (16,))
    if algorithm == "xor":
        return Credentials(algorithm, k)
    if algorithm == "tuak":
        iterations = _number("iterations", table.get("iterations", 1), range(1, 256))
        return _with_operator_key(Credentials(algorithm, k, iterations=iterations), table, "top", 32)
    rotations = tuple(_number("each rotation", each, range(128)) for each in _five(table, "rotations"))
    constants = tuple(_hex("each constant", each, (16,)) for each in _five(table, "constants"))
    base = Credentials(algorithm, k, rotations=rotations or ROTATIONS, constants=constants or CONSTANTS)
    return _with_operator_key(base, table, "op", 16)


def _with_operator_key(base: Credentials, table: dict[str, Any], op: str, size: int) -> Credentials:
    given = [
        replace(base, operator_key=_hex(name, table[name], (size,)), derived=name != op)
        for name in (op, f"{op}c")
        if name in table
    ]
    if not given:
        raise UsageError(f"{base.algorithm} needs {op}c or {op}")
    if len(given) == 2 and given[0].derived_key() != given[1].derived_key():
        raise UsageError(f"{op}c does not follow from k and {op}: give only the one that is right")
    return given[0]


def _hex(name: str, value: object, sizes: tuple[int, ...]) -> bytes:
    if not isinstance(value, str):
        raise UsageError(f"{name} must be hex digits in quotes")
    digits = re.sub(r"[\s:]", "", value).lower().removeprefix("0x")
    if not re.fullmatch(r"[0-9a-f]*", digits):
        raise UsageError(f"{name} holds {look_alike(digits) or 'a character that is not a hex digit'}")
    if len(digits) not in (2 * size for size in sizes):
        raise UsageError(f"{name} has {len(digits)} hex digits, not {listed((2 * size for size in sizes), 'or')}")
    return bytes.fromhex(digits)


def _number(name: str, value: object, allowed: range) -> int:
    if type(value) is not int or value not in allowed:
        raise UsageError(f"{name} must be a whole number from {allowed[0]} to {allowed[-1]}")
    return value


def _five(table: dict[str, Any], name: str) -> list[object]:
    values = table.get(name, [])
    if name in table and not (isinstance(values, list) and len(values) == 5):
        raise UsageError(f"{name} must be a list of five values")
    return list(values)
