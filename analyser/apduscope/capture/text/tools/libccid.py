"""The CCID messages that libccid prints into pcscd's log. Where that has APDU lines too, those are read instead."""

import re
from collections.abc import Sequence

from apduscope.capture.text.hexbytes import parse_hex, why_not_hex
from apduscope.capture.text.pairing import unreadable_line
from apduscope.capture.text.reading import holds
from apduscope.capture.text.tools.pcscd import PcscdLog
from apduscope.events import EVERY_CARD, TraceInfo
from apduscope.settings import Settings
from apduscope.transport.ccid import REPLIES, REQUESTS, Assembler, CcidInterface

_READER = r"(?:([0-9a-f]{6})|lun: ([0-9a-f]{1,8}),) "
_FRAME = re.compile(rf"(->|<-) {_READER}(.*)", re.IGNORECASE)
_REQUEST = re.compile(rf"-> {_READER}(?:6[1-9a-f]|7[1-3])(?: [0-9a-f]{{2}}){{2}} 00 00 ", re.IGNORECASE)
_REPLY = re.compile(rf"<- {_READER}8[0-4](?: [0-9a-f]{{2}}){{2}} 00 00 ", re.IGNORECASE)


def score(lines: Sequence[str]) -> int:
    return 96 if holds(lines, _REQUEST, _REPLY) else 0


class _Libccid(PcscdLog):
    def __init__(self, info: TraceInfo, settings: Settings) -> None:
        super().__init__(info, settings)
        self._readers: dict[str, tuple[CcidInterface, Assembler, Assembler]] = {}

    def message(self, number: int, time: float | None, thread: str, text: str) -> None:
        match = _FRAME.match(text)
        if match is None or not match[4].strip():
            return
        name = f"reader-{int(match[2] or match[3], 16):x}"
        interface, requests, replies = self.for_card(
            self._readers,
            name,
            lambda: (CcidInterface(lambda: name, self.emit), Assembler(REQUESTS), Assembler(REPLIES)),
        )
        assembler, data = requests if match[1] == "->" else replies, parse_hex(match[4])
        message = assembler.add(data, number, time) if data else None
        if not data or assembler.stray is not None:
            cause = "it is not a complete CCID message" if data else why_not_hex(match[4])
            self.emit(unreadable_line(EVERY_CARD, assembler.stray or number, time, cause))
            assembler.stray = None
        if message:
            (interface.request if assembler is requests else interface.reply)(message)

    def finish(self) -> None:
        for interface, _, _ in self._readers.values():
            interface.finish()


read = _Libccid.read
