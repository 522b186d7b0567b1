"""Files that should not be on the card (TS 31.103 4.2 and Annex D)."""

from apduscope.sdk import Exchange, capitalised
from apduscope.sdk.card import READ_BINARY, SELECT, Fcp, Node, Refresh
from apduscope.sdk.rules import Rule
from apduscope_isim.files import UICCIARI
from apduscope_isim.rules.listing import lists_isim
from apduscope_isim.rules.session.selection import is_isim
from apduscope_uicc.rules.phrases import file_name
from apduscope_uicc.rules.services import denial, offers, shows_service_table
from apduscope_uicc.rules.traffic import selection_is_sure

_ISSUERS_IDS = (range(0x6F10, 0x6F20), range(0x5F10, 0x5F30))
# Other ids belong to the MF's level, so a card may have found them there.
_OWN_LEVELS = (0x4F, 0x5F, 0x6F)


class FileUnexpected(Rule):
    id = "file-unexpected"
    level = "warning"
    party = "card"
    clause = "TS 31.103 4.2"
    instructions = (SELECT, READ_BINARY)
    finds = (
        "A file exists that the specification allows only with a service that is not available. Or a file of the "
        "ISIM has an unassigned id outside the issuer's ranges (6F1X, 5F1X, 5F2X), or an SFI that is not assigned to "
        "it. If a card with an ISIM also has EF.UICCIARI in its USIM, the finding is a note."
    )
    matters = (
        "A terminal may conclude from the file that the service is available. An id or SFI that is free today may be "
        "assigned in a later release, and then means something else to a newer terminal."
    )
    remedy = "Remove the file or switch its service on. Move the issuer's own files into the issuer's ranges."

    def start(self) -> None:
        self._seen: dict[str, Fcp | None] = {}
        #: Files whose service table is not known yet, each with the exchange that showed it.
        self._waiting: dict[str, Exchange] = {}

    def exchange(self, exchange: Exchange) -> None:
        file = exchange.file
        if file is None or file.adf is None:
            return
        if self._waiting and shows_service_table(exchange):
            waiting, self._waiting = self._waiting, {}
            for shown in waiting.values():
                self._judge_service(shown)
        if not exchange.ok or self._seen.get(file.path, ()) is file.fcp or not (file.spec or is_isim(file.parent)):
            return
        self._seen[file.path] = file.fcp
        self._judge_service(exchange)
        if file.name == UICCIARI.name and exchange.app == "USIM" and lists_isim(self.card):
            message = (
                f"{capitalised(file_name(file))} exists ({self.at(exchange.frames)}), although the card has an ISIM; "
                "terminals then use only the ISIM's."
            )
            self.report(f"USIM {file.name}", message, exchange.frames, level="note", clause=UICCIARI.clause)
        if exchange.ins == SELECT and is_isim(file.parent) and file.fid and selection_is_sure(self.card, exchange):
            self._judge_numbers(file, file.fid, exchange)

    def refreshed(self, refresh: Refresh) -> None:
        self._waiting.clear()

    def _judge_service(self, shown: Exchange) -> None:
        file = shown.file
        spec, adf = (file.spec, file.adf) if file else (None, None)
        if file is None or adf is None or spec is None or spec.services is None or not spec.services.exclusive:
            return
        offered = offers(adf, spec.services)
        if offered is None:
            self._waiting[file.path] = shown
        elif not offered and file.exists:
            message = (
                f"{capitalised(file_name(file))} exists ({self.at(shown.frames)}), but {denial(adf, spec.services)}; "
                "without that the file must be absent."
            )
            self.report(file.name, message, shown.frames, clause=spec.clause)

    def _judge_numbers(self, file: Node, fid: int, select: Exchange) -> None:
        has_own_sfi = file.spec and file.spec.sfi is None and file.fcp and file.fcp.sfi
        if (file.spec and not has_own_sfi) or fid >> 8 not in _OWN_LEVELS or any(fid in ids for ids in _ISSUERS_IDS):
            return
        place = f"{capitalised(file_name(file))}, selected at {self.at(select.frames)},"
        if file.spec is None and (select.fcp is None or select.fcp.fid == fid):
            message = f"{place} has an id that TS 31.103 does not assign; the issuer's own are 6F1X, 5F1X and 5F2X."
            self.report(file.name, message, select.frames)
        elif has_own_sfi and file.fcp:
            message = f"{place} has SFI {file.fcp.sfi:02X}; none is assigned to it, and all the others are reserved."
            self.report(file.name, message, select.frames, clause="TS 31.103 Annex D")
