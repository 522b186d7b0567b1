"""A file's content before and after each change."""

from collections.abc import Collection
from typing import ClassVar, NamedTuple

from apduscope import limits
from apduscope.card.content import Image
from apduscope.card.files import Node
from apduscope.check.rule import ExchangeKey, Observer
from apduscope.events import Exchange
from apduscope.iso7816 import BINARY_INSTRUCTIONS, RECORD_INSTRUCTIONS


class FileChange(NamedTuple):
    """Contents are a record, or a transparent file from its first byte as far as the trace has shown it."""

    exchange: Exchange
    file: Node
    #: What the trace last showed, also before a reset or a REFRESH. None if it had shown nothing.
    before: bytes | None
    #: None after a write in the middle of a file whose start is unknown. The exchange then has the offset and the data.
    after: bytes | None
    #: Bytes that were known are now different. Otherwise the trace only shows more of the file than before.
    differs: bool

    @property
    def written(self) -> bool:
        """The terminal wrote it. What is only read was stored before, or was changed by the card itself."""
        return self.exchange.access == "update"


class FileWatcher(Observer):
    """Override `file_changed`. A read or a write that shows nothing new does not call it. A rule may inherit this."""

    #: The names of the files to follow, in any directory. None means every file.
    files: ClassVar[Collection[str] | None] = None
    instructions: ClassVar[Collection[int] | None] = (*BINARY_INSTRUCTIONS, *RECORD_INSTRUCTIONS)

    _contents: dict[tuple[Node, int | None], Image] | None = None

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        return cls.files is None or (outline.file is not None and outline.file.name in cls.files)

    def file_changed(self, change: FileChange) -> None: ...

    def exchange(self, exchange: Exchange) -> None:
        file, written = exchange.file, exchange.access == "update"
        data = exchange.data if written else exchange.response
        if file is None or not data or exchange.wrong_lc is not None or not (exchange.ok or exchange.content):
            return
        image = self._image(file, exchange)
        before, pieces = image.start, image.pieces() if exchange.offset else None
        differs = image.put(exchange.offset, data, written=written)[1]
        after = image.start
        if differs or after != before or (written and pieces is not None and pieces != image.pieces()):
            is_joined = len(after) >= exchange.offset + len(data)
            self.file_changed(FileChange(exchange, file, before or None, after if is_joined else None, differs))

    def _image(self, file: Node, exchange: Exchange) -> Image:
        if self._contents is None:
            self._contents = {}
        key = (file, exchange.record)
        is_known_place = exchange.ins in BINARY_INSTRUCTIONS or exchange.record is not None
        if key not in self._contents and is_known_place and len(self._contents) < limits.FILES_PER_CARD:
            self._contents[key] = Image()
        return self._contents.get(key) or Image()
