"""The ISIM's events on the timeline: its initialisation, its authentications, GBA and its termination."""

from apduscope.sdk import Exchange, File, listed
from apduscope.sdk.card import AUTHENTICATE_INSTRUCTIONS, ApplicationSession, Node, Refresh
from apduscope.sdk.rules import EventOutcome, Observer
from apduscope_isim.rules.progress import IDENTITIES, STEPS, announces_end, announces_ready, step_of, was_read
from apduscope_uicc.rules.attempts import is_unanswered, other_purpose, result_of, succeeded
from apduscope_uicc.rules.traffic import was_refused
from apduscope_uicc.story.challenges import answer_to

# An optional file that the card lacks, and the end of a file's records.
_NO_REFUSAL = (0x6A82, 0x6A83)


def _is_refusal(exchange: Exchange, step: File) -> bool:
    is_needed = exchange.sw not in _NO_REFUSAL or (step.mandatory and exchange.access is None)
    return is_needed and was_refused(exchange) and exchange.access != "update"


class _Reads:
    """The files of the initialisation that the terminal asked for, by name: the first read, or the latest refusal."""

    def __init__(self) -> None:
        self.read: dict[str, Exchange] = {}
        self.refused: dict[str, Exchange] = {}
        self.is_told = False


class IsimEvents(Observer):
    applications = ("ISIM",)
    timeline_only = True
    # After the rules, which say whether the answer to a challenge is of any use.
    order = 1

    def start(self) -> None:
        self._isims: dict[Node, _Reads] = {}

    def exchange(self, exchange: Exchange) -> None:
        if (adf := exchange.adf) is None:
            return
        reads = self._isims.get(adf) or self._isims.setdefault(adf, _Reads())
        if step := step_of(exchange):
            if was_read(exchange):
                reads.read.setdefault(step.name, exchange)
                reads.refused.pop(step.name, None)
            elif step.name not in reads.read and _is_refusal(exchange, step):
                reads.refused[step.name] = exchange
        elif announces_ready(exchange):
            self._initialised(adf, exchange)
        elif announces_end(exchange):
            self._initialised(adf)
            text = f"The terminal told the {adf.application_name} that its session ends."
            self.add_to_timeline("ims.termination", text, exchange, fields={"result": "announced"})
        elif exchange.ins in AUTHENTICATE_INSTRUCTIONS:
            self._initialised(adf)
            self._authentication(exchange)

    def _initialised(self, adf: Node, ready: Exchange | None = None) -> None:
        reads = self._isims.get(adf)
        if reads is None or reads.is_told or not (reads.read or reads.refused or ready):
            return
        reads.is_told = True
        name, read = adf.application_name, [step.name for step in STEPS if step.name in reads.read]
        parts = [f"read {listed(read)} of the {name}" if read else f"read no file of the {name}"]
        if ready:
            parts.append("told it that initialisation is complete")
        text = f"The terminal {' and '.join(parts)}."
        if reads.refused:
            refusals = (f"{file} with {answer_to(each)}" for file, each in reads.refused.items())
            text = f"{text[:-1]}; the card refused {listed(refusals)}."
        has_identities = all(step.name in reads.read for step in IDENTITIES)
        result = "failed" if reads.refused else "completed" if has_identities and ready else "incomplete"
        outcome: EventOutcome = "failed" if reads.refused else "ok" if has_identities else "info"
        evidence = sorted(
            (*reads.read.values(), *reads.refused.values(), *filter(None, [ready])), key=lambda each: each.n
        )
        self.add_to_timeline(
            "ims.initialisation", text, evidence, outcome=outcome, fields={"result": result, "files": read}
        )

    def _authentication(self, exchange: Exchange) -> None:
        purpose = "Local key establishment" if exchange.p2 == 0x86 else other_purpose(exchange) or "IMS authentication"
        outcome: EventOutcome = "ok" if succeeded(exchange) else "info" if is_unanswered(exchange) else "failed"
        texts = {
            "ok": f"{purpose} succeeded.",
            "info": f"{purpose} was tried, but the trace does not show the answer.",
            "failed": f"{purpose} failed with {answer_to(exchange)}.",
        }
        kind = "ims.gba" if purpose.startswith(("GBA", "Local")) else "ims.authentication"
        self.add_to_timeline(kind, texts[outcome], exchange, outcome=outcome, fields={"result": result_of(exchange)})

    def _session_over(self, adf: Node) -> None:
        self._initialised(adf)
        self._isims.pop(adf, None)

    def application_ended(self, session: ApplicationSession) -> None:
        self._session_over(session.adf)

    def refreshed(self, refresh: Refresh) -> None:
        for adf in [each for each in self._isims if refresh.reinitialise and refresh.adf in (None, each)]:
            self._session_over(adf)

    def end(self) -> None:
        for adf in list(self._isims):
            self._session_over(adf)
