"""Every operation that has ended: it goes on the timeline, to the rules, and into a short account for the diagnosis."""

from collections.abc import Callable
from dataclasses import dataclass

from apduscope.sdk import Event, duration, limits
from apduscope.sdk.card import describe_status
from apduscope.sdk.rules import EventOutcome
from apduscope_euicc.story.calls import EsimObserver
from apduscope_euicc.story.operations import Operation

_NOT_FOUND = ("iccidOrAidNotFound", "iccidNotFound")


def refusal(operation: Operation) -> str:
    """What the eUICC said, such as "the toolkit is busy (catBusy)"."""
    if code := operation.code:
        return f"{code.words} ({code.identifier})"
    culprit = operation.culprit
    if culprit is None or culprit.sw is None:
        return f"the command got no answer ({culprit and culprit.error})"
    return f"the card answered {culprit.sw:04X} ({describe_status(culprit.sw, culprit.ins, culprit.cla)})"


def short_result(operation: Operation) -> str:
    """Its code's identifier, or else the status word, or else how it ended."""
    sw = operation.culprit.sw if operation.culprit else None
    return operation.code.identifier if operation.code else operation.ending if sw is None else f"{sw:04X}"


@dataclass(eq=False)
class Entry:
    """Operations of one kind, on one profile, that ended alike."""

    first: Operation
    last: Operation
    count: int = 1
    #: The same thing worked after the last of them.
    recovered: Event | None = None
    #: It was only a question or a clean-up, and other functions worked after it.
    went_on: bool = False

    def is_mended_by(self, success: Operation) -> bool:
        failed = self.last
        if failed.kind != success.kind or (
            failed.kind in ("operation", "notification") and failed.function != success.function
        ):
            return False
        # A request that named no known profile is mended by one that does.
        iccids = {failed.profile.iccid, success.profile.iccid}
        return len(iccids) == 1 or None in iccids or short_result(failed) in _NOT_FOUND


class Journal(EsimObserver):
    def start(self) -> None:
        #: Each is called with every operation that failed.
        self.listeners: list[Callable[[Operation], None]] = []
        self.entries: dict[tuple[object, ...], Entry] = {}

    def where(self, operation: Operation) -> str:
        """Such as "frames 20 to 410, 25 s"."""
        span = self.between(operation.evidence[0], operation.evidence[-1])
        return span if operation.seconds is None else f"{span}, {duration(operation.seconds)}"

    def account(self, operation: Operation, where: str | None = None) -> str:
        """What happened and why, with no identity."""
        where = self.where(operation) if where is None else where
        told = operation.sentence.replace("{where}", where and f" ({where})", 1)
        return f"{told} {operation.cause.explanation}".rstrip() if operation.cause else told

    def note_success(self, operation: Operation) -> None:
        for entry in self.entries.values():
            entry.went_on |= entry.last.has_failed and entry.last.is_incidental
            if entry.last.ending != "ok" and entry.recovered is None and entry.is_mended_by(operation):
                entry.recovered = operation.evidence[-1]

    def add(self, operation: Operation) -> None:
        self._keep(operation)
        if operation.ending == "ok":
            self.note_success(operation)
        for listener in self.listeners if operation.has_failed else ():
            listener(operation)
        if self.keeps_timeline:
            self._tell(operation)

    def _keep(self, operation: Operation) -> None:
        key: tuple[object, ...] = (operation.kind, operation.ending, operation.function, short_result(operation))
        exact = (*key, operation.profile.iccid or operation.profile.aid, operation.details.get("server"))
        if exact in self.entries or len(self.entries) < limits.CARDS:
            key = exact
        elif len(self.entries) >= 2 * limits.CARDS:
            key = key[:2]
        if entry := self.entries.get(key):
            self.entries[key] = Entry(entry.first, operation, entry.count + 1)
        else:
            self.entries[key] = Entry(operation, operation)

    def _tell(self, operation: Operation) -> None:
        profile, culprit = operation.profile, operation.culprit
        like = operation.sentence.replace("{where}", "", 1)
        text = self.account(operation, duration(operation.seconds) if operation.seconds else "")
        if profile.iccid:
            text += f" ICCID {profile.iccid}{f' ({profile.provider})' if profile.provider else ''}."
        outcome: EventOutcome = "failed" if operation.has_failed else "ok" if operation.ending == "ok" else "info"
        fields = {
            "iccid": profile.iccid,
            "result": operation.code.identifier if operation.code else None,
            "function": operation.function,
            "ending": operation.ending,
            **({"sw": f"{culprit.sw:04x}"} if culprit and culprit.sw is not None and not culprit.ok else {}),
            **operation.details,
        }
        kind = f"esim.{operation.kind}"
        like = text if outcome == "ok" else like
        self.add_to_timeline(kind, text, operation.evidence, outcome=outcome, fields=fields, like=like)
