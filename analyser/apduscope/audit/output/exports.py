"""Writes an audit's files. Each is whole or absent, and the same audit gives the same bytes."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from apduscope.atomic_file import replacing
from apduscope.audit.result import Audit
from apduscope.audit.store.folder import INDEX, RECORD
from apduscope.audit.store.stored import SCHEMA, stored_lines
from apduscope.present.records.cells import safe_cell
from apduscope.present.records.junit import junit_lines

if TYPE_CHECKING:
    from pandas import DataFrame

EXPORTS = ("parquet", "json")
JUNIT = "junit.xml"
_ROWS_AT_A_TIME = 5000
_TABLES = {
    "traces": Audit.trace_table,
    "findings": Audit.finding_table,
    "outliers": Audit.outlier_table,
    "groups": Audit.group_table,
    "changes": Audit.change_table,
}


def file_names(exports: Collection[str], grouped: bool, compared: bool) -> list[str]:
    tables = [name for name in _TABLES if {"groups": grouped, "changes": compared}.get(name, True)]
    suffixes = ["csv", *(suffix for suffix in EXPORTS if suffix in exports)]
    return [INDEX, JUNIT, RECORD, *(f"{name}.{suffix}" for name in tables for suffix in suffixes)]


def _pieces(table: DataFrame) -> Iterable[DataFrame]:
    return (table.iloc[start : start + _ROWS_AT_A_TIME] for start in range(0, len(table) or 1, _ROWS_AT_A_TIME))


def _decimal(value: object) -> str:
    return f"{value:.6f}".rstrip("0").rstrip(".")


def _write_csv(table: DataFrame, file: BinaryIO) -> None:
    # Without the byte-order mark, Excel reads the file in the system's legacy code page.
    file.write(b"\xef\xbb\xbf")
    texts = table.select_dtypes(exclude=["number", "bool"]).columns
    for number, piece in enumerate(_pieces(table)):
        cells = piece.assign(**{name: piece[name].astype(object).map(safe_cell) for name in texts}, schema=SCHEMA)
        file.write(cells.to_csv(index=False, header=not number, lineterminator="\r\n", float_format=_decimal).encode())


def _write_json(table: DataFrame, file: BinaryIO) -> None:
    file.write(b'{"schema": %d, "rows": [' % SCHEMA)
    for number, piece in enumerate(_pieces(table)):
        file.write((b"," if number else b"") + piece.to_json(orient="records").encode()[1:-1])
    file.write(b"]}\n")


def _write_parquet(table: DataFrame, file: BinaryIO) -> None:
    table.assign(schema=SCHEMA).to_parquet(file, index=False)


def _write_text(path: Path, pieces: Iterable[str]) -> None:
    with replacing(path) as file:
        file.writelines(piece.encode("utf-8", "backslashreplace") for piece in pieces)


def write_audit(audit: Audit, folder: Path) -> None:
    from apduscope.audit.output.index import index_page

    writers = {"csv": _write_csv, "json": _write_json, "parquet": _write_parquet}
    for name, make in _TABLES.items():
        if suffixes := [suffix for suffix in writers if f"{name}.{suffix}" in audit.header["files"]]:
            table = make(audit)
            for suffix in suffixes:
                with replacing(folder / f"{name}.{suffix}") as file:
                    writers[suffix](table, file)
    _write_text(folder / JUNIT, junit_lines(audit.traces))
    _write_text(folder / INDEX, index_page(audit))
    # Last, because it may be this run's own baseline, which a resumed run needs as it was.
    _write_text(folder / RECORD, stored_lines(audit))
