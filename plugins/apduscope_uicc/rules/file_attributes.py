"""A file whose FCP contradicts its specification."""

from collections.abc import Iterator

from apduscope.sdk import Exchange, File, Size, Structure, counted
from apduscope.sdk.card import GSM_CLASS, NO_SFI, SELECT, Fcp
from apduscope.sdk.rules import ExchangeKey, Rule
from apduscope_uicc.rules.phrases import file_name

_STRUCTURES = {
    Structure.DIRECTORY: "a directory",
    Structure.TRANSPARENT: "a transparent file",
    Structure.LINEAR: "a linear fixed file",
    Structure.CYCLIC: "a cyclic file",
    Structure.BER_TLV: "a BER-TLV file",
}


def has_sure_attributes(spec: File) -> bool:
    """TS 31.103 gives those of the ISIM's EF.ARR, but not the coding of its records."""
    return spec.strict or spec.clause == "TS 31.103 4.2.6"


def _allowed(size: Size) -> str:
    if size.most is None:
        return f"at least {size.least}"
    return str(size.least) if size.most == size.least else f"{size.least} to {size.most}"


def contradictions(spec: File, fcp: Fcp) -> Iterator[str]:
    if fcp.structure and fcp.structure is not spec.structure:
        yield f"it is {_STRUCTURES[fcp.structure]}, but must be {_STRUCTURES[spec.structure]}"
    elif spec.size and fcp.structure:
        is_transparent = spec.structure is Structure.TRANSPARENT
        size = fcp.size if is_transparent else fcp.record_length
        if size is not None and not spec.size.least <= size <= (spec.size.most or size):
            what = "it has" if is_transparent else "its records have"
            yield f"{what} {counted(size, 'byte')}, but must have {_allowed(spec.size)}"
    # An FCP without tag 88 may only have been collected in part.
    if spec.sfi and fcp.sfi is not None and fcp.sfi != spec.sfi:
        found = "no SFI" if fcp.sfi == NO_SFI else f"SFI {fcp.sfi:02X}"
        yield f"it has {found}, but must have SFI {spec.sfi:02X}"


class FileAttributes(Rule):
    id = "file-attributes"
    level = "error"
    party = "card"
    clause = "TS 31.103 4.2"
    instructions = (SELECT,)
    outcome = "accepted"
    finds = (
        "The structure, size, record length or SFI in a file's FCP contradicts the specification. apduscope judges "
        "only the files for which it has confirmed these attributes."
    )
    matters = (
        "A terminal that follows the specification reads the file with the wrong command, gets too few bytes, or "
        "gets another file when it reads by SFI."
    )
    remedy = "Create the file again with the specified attributes. An update cannot change them."

    @classmethod
    def watches(cls, outline: ExchangeKey) -> bool:
        return outline.file is not None and has_sure_attributes(outline.file)

    def start(self) -> None:
        self._sound: dict[str, Fcp] = {}

    def exchange(self, exchange: Exchange) -> None:
        file, fcp = exchange.file, exchange.fcp
        if (
            file is None
            or fcp is None
            or file.spec is None
            or not has_sure_attributes(file.spec)
            or self._sound.get(file.path) is fcp
        ):
            return
        if fcp is not file.fcp or exchange.cla == GSM_CLASS:
            return
        if problems := list(contradictions(file.spec, fcp)):
            message = f"The FCP of {file_name(file)} at {self.at(exchange.frames)} says that {'; '.join(problems)}."
            self.report(file.name, message, exchange.frames, clause=file.spec.clause)
        else:
            self._sound[file.path] = fcp
