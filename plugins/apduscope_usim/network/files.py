"""Follows the USIM's and the classic SIM's files by name, also where a short trace does not show their directory."""

from collections.abc import Collection
from typing import ClassVar

from apduscope.sdk import Exchange
from apduscope.sdk.card import READ_BINARY, UPDATE_BINARY, Image, Node, Replaced
from apduscope.sdk.rules import ExchangeKey, Observer

DF_5GS = 0x5FC0
_DIRECTORIES = ("/ADF.USIM", "/ADF.USIM/DF.5GS", "/DF.GSM", "/DF.DCS1800")
_BY_ID: dict[int | None, str] = {
    0x6F07: "EF.IMSI",
    0x6FAD: "EF.AD",
    0x6FD9: "EF.EHPLMN",
    0x6F7B: "EF.FPLMN",
    0x6F7E: "EF.LOCI",
    0x6F73: "EF.PSLOCI",
    0x6F53: "EF.LOCIGPRS",
    0x6FE3: "EF.EPSLOCI",
}
_IN_DF_5GS: dict[int | None, str] = {0x4F01: "EF.5GS3GPPLOCI", 0x4F02: "EF.5GSN3GPPLOCI", 0x4F07: "EF.SUCI_Calc_Info"}
# Every directory gives out the same short identifiers, so the size must fit too.
_BY_SFI_AND_SIZE: dict[tuple[int | None, int], str] = {
    (0x07, 9): "EF.IMSI",
    (0x0B, 11): "EF.LOCI",
    (0x0C, 14): "EF.PSLOCI",
    (0x1E, 18): "EF.EPSLOCI",
}


def name_of(file: Node, size: int = 0) -> str | None:
    """None for a file of another application or directory. `size` is that of the bytes that were read or written."""
    if file.parent is None:
        return None
    if file.placed:
        return file.name if file.parent.declared_path.endswith(_DIRECTORIES) else None
    if file.parent.fid == DF_5GS:
        return _IN_DF_5GS.get(file.fid)
    return _BY_ID.get(file.fid) or _BY_SFI_AND_SIZE.get((file.sfi, size))


def probable_path(file: Node, size: int) -> str | None:
    name = name_of(file, size)
    directory = "DF.GSM" if name == "EF.LOCIGPRS" else "ADF.USIM/DF.5GS" if name in _IN_DF_5GS.values() else "ADF.USIM"
    return name and f"MF/{directory}/{name}"


def part_of(image: Image, start: int, size: int) -> bytes | None:
    """None unless the trace has shown all of these bytes."""
    known = image.start
    for offset, data in [(0, known)] if len(known) >= start + size else image.pieces():
        if offset <= start and start + size <= offset + len(data):
            return data[start - offset : start - offset + size]
    return None


def is_written(exchange: Exchange) -> bool:
    return exchange.ins == UPDATE_BINARY


def data_of(exchange: Exchange) -> bytes:
    return exchange.data if is_written(exchange) else exchange.response


class NetworkFiles(Observer):
    """Override `shown`. Unlike a `FileWatcher`, it also hears of a write that changes nothing or shows no answer."""

    files: ClassVar[Collection[str]]
    instructions: ClassVar[Collection[int] | None] = (READ_BINARY, UPDATE_BINARY)
    applications = ("USIM", None)
    any_card = True
    scope = "slot"
    area = "network"

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        return outline.file.name in cls.files if outline.file else outline.app is None

    def start(self) -> None:
        self._images: dict[str, Image] = {}

    def card_replaced(self, replaced: Replaced) -> None:
        self._images.clear()

    def shown(self, name: str, exchange: Exchange, image: Image) -> None: ...

    def exchange(self, exchange: Exchange) -> None:
        data = data_of(exchange)
        if not data or exchange.file is None or exchange.wrong_lc is not None:
            return
        name = name_of(exchange.file, len(data))
        is_unanswered = exchange.sw is None and not exchange.error
        if name and name in self.files and (exchange.ok or exchange.content or is_unanswered):
            image = self._images.get(name) or self._images.setdefault(name, Image())
            image.put(exchange.offset, data, written=is_written(exchange))
            self.shown(name, exchange, image)
