"""EF.PBR, and the files of a phonebook that it names (TS 31.102 4.4.2)."""

from construct import Int8ub, Int16ub, Sequence

from apduscope.sdk import Layout
from apduscope.sdk.layouts import Bit, Bits, F, Maybe, Number, Objects, Repeat, Sized
from apduscope_uicc.codings.alphabets import Alpha
from apduscope_uicc.layouts.storage import Reserved, or_zeros, unused_if
from apduscope_usim.files.phonebook import KINDS
from apduscope_usim.layouts.calls import NAME, NUMBER, pointer

_LINKS = {0xA8: "record for record", 0xA9: "through EF.IAP", 0xAA: "by record number"}


def _reference(tag: int) -> Layout:
    parts = Sequence(
        F("usim.phonebook.id", Int16ub, "File id", digits=4), Maybe(F("usim.phonebook.sfi", Int8ub, "SFI", digits=2))
    )
    return F("usim.phonebook.file", parts, "File", value=lambda _: KINDS[tag].name, summary="files: {}")


def _link(tag: int) -> Layout:
    return F("usim.phonebook.link", _FILES, "Linked", value=lambda _: tag, values=_LINKS, digits=2)


_FILES = Objects({tag: _reference(tag) for tag in KINDS})
REFERENCE = or_zeros(Objects({tag: _link(tag) for tag in _LINKS}))

_ENTRY = Sequence(
    pointer("usim.phonebook.entry_sfi", "SFI of its EF.ADN"), pointer("usim.phonebook.entry", "Record of its entry")
)
EMAIL = F("usim.email", Alpha, "Email address", summary=True, personal="contact")
_NUMBER = Sequence(F("usim.phonebook.label_record", Int8ub, "Record of its label"), NUMBER)

INDEXED_NAME = Sequence(Sized(-2, NAME), _ENTRY)
INDEXED_EMAIL = Sequence(Sized(-2, EMAIL), _ENTRY)
MORE_NUMBER = unused_if(lambda record: record[:1] == b"\xff", Sequence(_NUMBER, Maybe(_ENTRY)))
INDEX = Repeat(F("usim.phonebook.index", Int8ub, "Record in a linked file"), padded=False)
CONTROL = Sequence(
    Bits(Bit("usim.phonebook.changed_by_gsm", 0x01, "Changed by a GSM terminal")),
    F("usim.phonebook.hidden_by", Int8ub, "Hidden by the application in this record of EF.DIR"),
    Reserved,
)
GROUPS = Repeat(F("usim.phonebook.group", Int8ub, "Record of a group"), padded=False)
IDENTIFIER = F("usim.phonebook.uid", Number, "Unique identifier", summary=True)
COUNTER = F("usim.phonebook.counter", Number, "Counter", summary=True)
