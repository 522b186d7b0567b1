"""A file that must exist and does not."""

from apduscope.sdk import Exchange, File, capitalised
from apduscope.sdk.card import (
    BY_ID,
    FILE_NOT_FOUND,
    GSM_CLASS,
    MF,
    PATH_FROM_HERE,
    PATH_FROM_MF,
    READ_BINARY,
    READ_RECORD,
    SELECT,
    Node,
    Refresh,
)
from apduscope.sdk.rules import ExchangeKey, Rule
from apduscope_uicc.rules.phrases import file_name
from apduscope_uicc.rules.profiles import is_euicc
from apduscope_uicc.rules.services import offer, offers, owner_of, shows_service_table
from apduscope_uicc.rules.traffic import selection_is_sure

# A UICC need not keep a GSM application's files, even where it has their directory.
GSM_DIRECTORIES = (0x7F20, 0x7F21)
# Their codings are not confirmed, but TS 31.103 4.4.1 and 4.5 say when they must exist.
_DEMANDED_BY_THE_ISIM = ("EF.PSISMSC", "DF.MCS")


def _was_seen(file: Node) -> bool:
    return bool(file.fcp or file.image or file.records)


class FileMissing(Rule):
    id = "file-missing"
    level = "error"
    party = "card"
    clause = "TS 31.103 4.2"
    instructions = (SELECT, READ_BINARY, READ_RECORD)
    summary = "the card lacks {subjects}"
    finds = (
        "The card answers 6A82 for a mandatory file, or for a file that an available service requires, in the file's "
        "own directory. The terminal may read the service table before or after that. The finding is only a warning "
        "if apduscope has not confirmed that the file is required, or if the trace shows a request to the modem and "
        "not the SELECT itself. An eUICC with no enabled profile needs no files, and a USIM with service 130 has no "
        "EF.IMSI."
    )
    matters = (
        "Without EF.IMSI, the terminal cannot register on the network. Without EF.IMPI, EF.IMPU or EF.DOMAIN, it "
        "cannot register for IMS with the ISIM. Without the file of a service, that service does not work."
    )
    remedy = "Add the file to the card's profile, or switch its service off in the service table."
    rests_at_first = True

    @classmethod
    def wakes_for(cls, outline: ExchangeKey) -> bool:
        return outline.sw == FILE_NOT_FOUND

    def start(self) -> None:
        #: Refused files whose service table is not known yet, by path.
        self._waiting: dict[str, Exchange] = {}
        #: Refused files of the MF, until an application shows that a profile is enabled.
        self._of_the_mf: dict[str, Exchange] = {}

    def exchange(self, exchange: Exchange) -> None:
        file = exchange.file
        if exchange.sw == FILE_NOT_FOUND:
            if file and file.spec and (file.spec.mandatory or file.spec.services) and self._proves_absence(exchange):
                if file.parent is self.card.tree.mf:
                    self._of_the_mf.setdefault(file.path, exchange)
                else:
                    self._judge(file, file.spec, exchange)
        elif self._waiting and file and exchange.ok:
            self._waiting.pop(file.path, None)
            if shows_service_table(exchange):
                waiting, self._waiting = self._waiting, {}
                for refusal in waiting.values():
                    if refusal.file and refusal.file.spec and not refusal.file.exists:
                        self._judge(refusal.file, refusal.file.spec, refusal)
        if self._of_the_mf and exchange.app in ("USIM", "ISIM"):
            self._settle(exchange.session)
        if self._waiting or self._of_the_mf:
            self.resume_watching()
        else:
            self.stop_watching()

    def refreshed(self, refresh: Refresh) -> None:
        self._waiting.clear()

    def end(self) -> None:
        self._settle(None)
        for refusal in self._waiting.values():
            file = refusal.file
            if file and file.spec and file.spec.waived_by:
                reason = f"it is mandatory without service {file.spec.waived_by}, which the trace does not show"
                self._report(file, file.spec, refusal, reason, is_sure=False)

    def _settle(self, session_with_profile: int | None) -> None:
        refusals, self._of_the_mf = self._of_the_mf, {}
        for refusal in refusals.values():
            is_due = refusal.session == session_with_profile or not is_euicc(self.card)
            if is_due and refusal.file and refusal.file.spec:
                self._judge(refusal.file, refusal.file.spec, refusal)

    def _proves_absence(self, exchange: Exchange) -> bool:
        file = exchange.file
        directory = file.parent if file else None
        if file is None or directory is None or not file.placed or _was_seen(file):
            return False
        if exchange.cla == GSM_CLASS or directory.fid in GSM_DIRECTORIES or exchange.on_closed_channel:
            return False
        # A directory that is missing is one finding, and an optional one takes its mandatory files with it.
        if directory.exists is False or (not directory.exists and file.spec and file.spec.mandatory):
            return False
        if exchange.target is not None:
            return True
        if exchange.ins != SELECT:
            return False
        if exchange.p1 == PATH_FROM_MF:
            # Cards may refuse a path that spells out the MF.
            return not exchange.data.startswith(MF.to_bytes(2))
        from_its_directory = exchange.directory is directory and len(exchange.data) == 2
        return exchange.p1 in (BY_ID, PATH_FROM_HERE) and from_its_directory and selection_is_sure(self.card, exchange)

    def _judge(self, file: Node, spec: File, refusal: Exchange) -> None:
        reason = "it is mandatory"
        if spec.waived_by and file.adf and (is_waived := file.adf.has_service(spec.waived_by)) is not False:
            if is_waived is None:
                self._waiting[file.path] = refusal
            return
        if spec.services:
            adf = owner_of(file, spec.services)
            offered = offers(adf, spec.services) if adf else None
            if offered is None:
                self._waiting[file.path] = refusal
            if adf is None or not offered:
                return
            reason = f"it must exist because {offer(adf, spec.services)}"
        is_sure = spec.mandatory or spec.strict or spec.name in _DEMANDED_BY_THE_ISIM
        self._report(file, spec, refusal, reason, is_sure)

    def _report(self, file: Node, spec: File, refusal: Exchange, reason: str, is_sure: bool) -> None:
        message = (
            f"{capitalised(file_name(file))} ({spec.fid:04X}{', ' if spec.title else ''}{spec.title}) answered 6A82 "
            f"(file not found) at {self.at(refusal.frames)}; {reason}."
        )
        if refusal.target is not None:
            message += " Not proven: the trace shows the request to the modem, not where the modem looked."
        self.report(
            file.name,
            message,
            refusal.frames,
            level=None if is_sure and refusal.target is None else "warning",
            impact="failure" if spec.strict else None,
            clause=spec.clause,
        )
