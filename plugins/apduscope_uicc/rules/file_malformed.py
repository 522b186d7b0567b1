"""Contents that break a file's layout."""

from apduscope.sdk import Exchange, capitalised
from apduscope.sdk.card import Node
from apduscope.sdk.layouts import Parsed, parse_content
from apduscope.sdk.rules import ExchangeKey, Finding, Rule
from apduscope_uicc.layouts.storage import LEFTOVERS
from apduscope_uicc.rules.phrases import file_name
from apduscope_uicc.rules.traffic import READS, UPDATES


def is_unused(content: bytes) -> bool:
    """All FF, or the empty object that TS 31.103 Annex C suggests."""
    return not content.removeprefix(b"\x80\x00").strip(b"\xff")


def _may_be_partial(exchange: Exchange, file: Node) -> bool:
    """Without an FCP, only asking for all of a record shows where it ends."""
    if exchange.access == "update":
        return exchange.record is None and file.size != len(exchange.data)
    asked_for_all = exchange.le == 256 or exchange.first_sw is not None or len(exchange.response) < (exchange.le or 0)
    return exchange.record is not None and file.fcp is None and not asked_for_all


def _is_beyond_initialisation(file: Node) -> bool:
    """A terminal reads the first files in one go. That it asks for more shows that it has accepted them."""
    return not (file.spec and file.spec.mandatory) and file.name not in ("EF.IST", "EF.P-CSCF")


class FileMalformed(Rule):
    id = "file-malformed"
    level = "error"
    party = "card"
    clause = "TS 31.103 4.2"
    instructions = (*READS, *UPDATES)
    summary = "the contents of {subjects} are malformed"
    finds = (
        "A file's contents break the specified coding: a tag, a length, a reserved value, UTF-8 or the padding. A "
        "partial read and an unused record (all FF, or 80 00 and then FF) are not malformed. If the terminal writes "
        "such contents, the party is the terminal. apduscope judges only the files whose coding it has confirmed. "
        "Extra bytes after a value are only a warning if the specification does not define the padding, as for "
        "EF.IMPI, EF.IMPU and EF.DOMAIN. A length that wrongly includes some padding is a deviation if the terminal "
        "goes on to use the application."
    )
    matters = "Terminals handle such a file differently: some skip it, some use a wrong value, and some stop."
    remedy = "Write the file again in the specified coding, and fill the unused bytes with FF."

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        return outline.file is not None and outline.file.strict

    def start(self) -> None:
        self._sound: dict[tuple[str, int | None], bytes] = {}
        self._updated: set[str] = set()
        #: A file whose text is whole, though its length is too great.
        self._overstated: tuple[Node, Finding] | None = None

    def exchange(self, exchange: Exchange) -> None:
        file, content = exchange.file, exchange.content
        if file is None or file.spec is None or not file.spec.strict:
            return
        if self._overstated and content and file.adf is self._overstated[0].adf and _is_beyond_initialisation(file):
            self._overstated[1].impact, self._overstated = "deviation", None
        if exchange.access == "update":
            self._updated.add(file.path)
        if not content or self._sound.get((file.path, exchange.record)) == content:
            return
        # Pieces from before and after a change do not make one file.
        is_joined = content != (exchange.data if exchange.access == "update" else exchange.response)
        if is_joined and (exchange.changed or file.path in self._updated):
            return
        parsed = None if is_unused(content) else parse_content(exchange)
        if parsed is None or parsed.problem is None:
            if exchange.complete:
                self._sound[file.path, exchange.record] = content
        elif not (parsed.ends_early and _may_be_partial(exchange, file)):
            self._report(exchange, file, parsed)

    def _report(self, exchange: Exchange, file: Node, parsed: Parsed) -> None:
        spec, is_written = file.spec, exchange.access == "update"
        if spec is None:
            return
        place = f"record {exchange.record} of {file_name(file)}" if exchange.record else file_name(file)
        # The reason may name a byte, which in a file of keys could be part of one.
        problem = "its tags or lengths are wrong" if spec.secret else parsed.problem
        message = (
            f"{capitalised(place)}, {'written' if is_written else 'read'} at {self.at(exchange.frames)}, is not in the "
            f"specified coding: {problem}."
        )
        is_lost = spec.mandatory and not parsed.fields and (exchange.record or 1) == 1 and not is_written
        finding = self.report(
            file.name,
            message,
            exchange.frames,
            level="warning" if parsed.problem == LEFTOVERS else None,
            impact="failure" if is_lost else None,
            party="terminal" if is_written else None,
            clause=spec.clause,
        )
        content = exchange.content or b""
        if is_lost and str(parsed.problem).endswith("the rest is FF") and content[1] <= len(content) - 2:
            self._overstated = (file, finding) if content[2] != 0xFF else None
