"""A card that changes its IMS identities tells the terminal with a REFRESH (TS 31.103 Annex A)."""

from apduscope.sdk import Exchange, Gap, PowerOff, Reset, View
from apduscope.sdk.card import (
    CREATE_FILE,
    DELETE_FILE,
    FETCH,
    READ_BINARY,
    READ_RECORD,
    TERMINAL_PROFILE,
    UPDATE_BINARY,
    UPDATE_RECORD,
    Image,
    Node,
    Refresh,
)
from apduscope.sdk.rules import ExchangeKey, Rule, Visibility
from apduscope_toolkit.messages import is_toolkit, message_of

# EF.IMPI, EF.DOMAIN, EF.IMPU, EF.P-CSCF and EF.UICCIARI.
_WATCHED = (0x6F02, 0x6F03, 0x6F04, 0x6F09, 0x6FE7)
_UPDATES, _CREATE_OR_DELETE = (UPDATE_BINARY, UPDATE_RECORD), (CREATE_FILE, DELETE_FILE)


class RefreshMissing(Rule):
    id = "refresh-missing"
    level = "warning"
    party = "card"
    clause = "TS 31.103 Annex A"
    finds = (
        "Two reads in one session show different contents of the ISIM's EF.IMPI, EF.IMPU, EF.DOMAIN, EF.P-CSCF or "
        "EF.UICCIARI, with no UPDATE of the file and no REFRESH between them."
    )
    matters = (
        "An applet or an update over the air changed the file without telling the terminal. A terminal that does not "
        "happen to read it again registers with the old value until it restarts."
    )
    remedy = "Make the update script or the applet send a REFRESH that names the file."
    instructions = (READ_BINARY, READ_RECORD, *_UPDATES, *_CREATE_OR_DELETE, FETCH, TERMINAL_PROFILE)
    any_card = True

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        return outline.ins not in (READ_BINARY, READ_RECORD) or outline.file is None or outline.app == "ISIM"

    def start(self) -> None:
        #: For each file, by record (0 for a transparent one): what this session's reads showed, and the latest of them.
        self._seen: dict[Node, dict[int, tuple[Image, Exchange]]] = {}

    def exchange(self, exchange: Exchange) -> None:
        file = exchange.file
        if exchange.access == "read":
            if file and file.fid in _WATCHED and exchange.app == "ISIM" and file.parent is exchange.adf:
                self._compare(file, exchange)
        elif exchange.ins == FETCH:
            if is_toolkit(exchange) and message_of(exchange) is None:
                # It may have been a REFRESH.
                self._seen.clear()
        elif exchange.ins == TERMINAL_PROFILE:
            # In a log without resets, this is how a new session shows.
            self._seen.clear()
        elif exchange.ok or exchange.sw is None:
            if exchange.ins in _UPDATES and file and file.placed:
                self._seen.pop(file, None)
            elif not exchange.foreign:
                self._seen.clear()

    def _compare(self, file: Node, read: Exchange) -> None:
        record = 0 if read.ins == READ_BINARY else read.record
        if record is None or not read.ok or not read.response:
            return
        records = self._seen.setdefault(file, {})
        image, earlier = records.get(record) or (Image(), read)
        records[record] = (image, read)
        if not image.put(read.offset, read.response, written=False)[1]:
            return
        if (read.sw or 0) >> 8 == 0x91:
            self.undecided("a proactive command, which may be the REFRESH, was waiting when the file changed")
            return
        what = f"Record {record} of the ISIM's {file.name}" if record else f"The ISIM's {file.name}"
        message = (
            f"{what} changed between the reads at {self.at(earlier.frames)} and {self.at(read.frames)}, with no UPDATE "
            "from the terminal; a card that changes this file should announce it with a REFRESH."
        )
        sight = Visibility.CLIENT if self.card.view is View.CLIENT else Visibility.FULL
        self.report_absence(sight, file.name, message, [earlier.frames[0], read.frames[0]])

    def refreshed(self, refresh: Refresh) -> None:
        self._seen.clear()

    def reset(self, reset: Reset) -> None:
        self._seen.clear()

    def power_off(self, event: PowerOff) -> None:
        self._seen.clear()

    def gap(self, gap: Gap) -> None:
        self._seen.clear()
