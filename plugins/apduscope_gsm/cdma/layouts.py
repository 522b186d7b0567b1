"""What the files of the CSIM and of DF.CDMA hold. Unlike 3GPP's, most numbers have their low byte first."""

from collections.abc import Callable

from construct import Bytes, GreedyBytes, Int8ub, Int16ub, Int16ul

from apduscope.sdk import Layout
from apduscope.sdk.layouts import Bit, Bits, ByTag, F, InOrder, LayoutError, Mapped, Maybe, Sized
from apduscope_uicc.codings.dependent import Dependent
from apduscope_uicc.layouts.paired import PairedTable
from apduscope_uicc.layouts.storage import (
    OPERATION_MODES,
    Reserved,
    bit_names,
    entries,
    or_zeros,
    remainder,
    service_table,
    unused_if,
)

_SERVICE_NAMES = (
    *("local phonebook", "fixed dialling", "extension 2", "service dialling", "extension 3", "SMS storage"),
    *("SMS parameters", "HRPD", "broadcast SMS categories", "service provider name", "broadcast SMS download"),
    *("SMS-PP download", "call control", "simple IP", "mobile IP", "AKA", "provisioning over IP"),
    *("broadcast and multicast", "MMS", "extension 8", "MMS user connectivity", "application authentication"),
    *("group identifier 1", "group identifier 2", "depersonalisation keys", "co-operative networks"),
    *("outgoing calls", "incoming calls", "extension 5", "multimedia storage", "images", "enabled services"),
    *("bearer capabilities", "short EUIMID"),
)
SERVICES = service_table("cdma.service", "Available service", dict(enumerate(_SERVICE_NAMES, 1)))
PAIRED_SERVICES = PairedTable("cdma.ruim_service", None)


def _digits(number: int, count: int) -> str:
    """Each digit is stored as one less, and 0 as 9 (C.S0005 2.3.1)."""
    return "".join(str((int(digit) + 1) % 10) for digit in f"{number:0{count}}"[-count:])


def _imsi(data: bytes) -> str:
    upper, lower, country = (int.from_bytes(part, "little") for part in (data[1:3], data[3:6], data[8:10]))
    # The fourth digit from the end is in plain binary, with 10 for 0.
    subscriber = f"{_digits(upper & 0x3FF, 3)}{_digits(lower >> 14, 3)}{(lower >> 10 & 15) % 10}"
    return _digits(country & 0x3FF, 3) + _digits(data[6] & 0x7F, 2) + subscriber + _digits(lower & 0x3FF, 3)


IMSI = unused_if(
    lambda data: len(data) > 7 and not data[7] & 0x80,
    InOrder(F("cdma.imsi", Mapped(Bytes(10), _imsi), "IMSI", summary=True, personal="imsi"), Reserved),
)
TMSI = InOrder(
    Bits(Bit("cdma.tmsi_zone_length", 0x0F, "Length of the zone")),
    F("cdma.tmsi_zone", Bytes(8), "Zone", personal="location"),
    F("cdma.tmsi", Bytes(4), "TMSI", personal="location", summary=True),
    F("cdma.tmsi_expiry", Bytes(3), "Expiry"),
)


def _identifier(size: int, name: str, label: str) -> Layout:
    value = Mapped(Bytes(size), lambda data: data[::-1].hex())
    return F(name, value, label, summary=f"{label} {{}}", personal="unknown")


def _counted_identifier(by_size: dict[int, tuple[str, str]]) -> Layout:
    """The low half of the first byte says how many of the seven after it are used."""
    layouts = {size: InOrder(Int8ub, _identifier(size, *names), Reserved) for size, names in by_size.items()}
    other = remainder("cdma.identifier", "Identifier", personal="unknown")
    return or_zeros(Dependent(lambda _, rest: layouts.get(int.from_bytes(rest[:1]) & 0x0F, other)))


CARD_IDENTIFIER = _counted_identifier(dict.fromkeys(range(4, 8), ("cdma.uimid", "UIMID")))
EQUIPMENT = _counted_identifier({4: ("cdma.esn", "ESN"), 7: ("cdma.meid", "MEID")})
SHORT_EUIMID = _identifier(7, "cdma.euimid", "Short EUIMID")
USAGE = Bits(
    Bit("cdma.uses_uimid", 0x01, "Identifies itself by", values={0: "ESN", 1: "UIMID"}, summary="identified by {}"),
    Bit("cdma.uses_euimid", 0x02, "The short EUIMID stands in for the MEID"),
)


def _directory_number(data: bytes) -> str:
    # The digits are DTMF codes, in which 0 is A.
    return data[:0:-1].hex()[::-1][: data[0] & 0x0F].translate(str.maketrans("abc", "0*#"))


NUMBER = unused_if(
    lambda record: record[:1] == b"\0",
    InOrder(
        F("cdma.mdn", Mapped(Bytes(9), _directory_number), "Directory number", summary=True, personal="number"),
        F("cdma.mdn_type", Int8ub, "Type and plan", digits=2),
        F("cdma.mdn_presentation", Int8ub, "Presentation and screening", digits=2),
    ),
)


def _utf16(data: bytes) -> str:
    return data[: len(data) & ~1].decode("utf-16-be", "replace").rstrip("\uffff\0")


def _latin(data: bytes) -> str:
    return data.rstrip(b"\xff\0").decode("latin-1")


def _provider(decode: Callable[[bytes], str]) -> Layout:
    return InOrder(
        F("cdma.encoding", Int8ub, "Character encoding"),
        F("cdma.language", Int8ub, "Language"),
        F("cdma.provider", Mapped(GreedyBytes, decode), "Service provider", summary=True),
    )


_UNICODE = 4
PROVIDER_NAME = InOrder(
    Bits(Bit("cdma.shows_provider", 0x01, "Shown in the home system")),
    ByTag("encoding", {_UNICODE: _provider(_utf16)}, _provider(_latin), keep=True),
)
_CODED_LANGUAGE = InOrder(
    F("cdma.encoding", Int8ub, "Character encoding"), F("cdma.language", Int8ub, "Language", summary=True)
)
_ISO_LANGUAGE = F("cdma.iso_language", Mapped(Bytes(2), _latin), "Language", summary=True)
#: Some cards link this file to EF.PL, and so have letters in it.
LANGUAGES = entries(2, Dependent(lambda _, rest: _ISO_LANGUAGE if rest[:2].isalpha() else _CODED_LANGUAGE))

HOME_SYSTEM = InOrder(
    Bits(Bit("cdma.sid", 0x7FFF, "System", show="SID {}".format, summary=True), of=Int16ul),
    F("cdma.nid", Int16ul, "Network", show="NID {}".format, summary=True),
    Bits(Bit("cdma.band_class", 0x1F, "Band class")),
    Reserved,
)
REGISTRATION = or_zeros(F("cdma.registration", GreedyBytes, "Where it last registered", personal="location"))
OVERLOAD_CLASS = Bits(Bit("cdma.overload_class", 0x0F, "Access overload class", summary=True))
_PLACES = bit_names({1: "at home", 2: "in a foreign network", 4: "in a foreign system"})
TERMINATION = F("cdma.takes_calls", Int8ub, "Takes calls", show=_PLACES, summary="takes calls {}")
SLOT_CYCLE = Bits(Bit("cdma.slot_cycle", 0x07, "Slot cycle index", summary=True))
CALL_COUNT = F("cdma.call_count", Int16ul, "Call count", summary=True)
ADMINISTRATIVE_DATA = InOrder(
    F(
        "cdma.ad.mode",
        Int8ub,
        "Operation mode",
        values={**OPERATION_MODES, 4: "cell test"},
        digits=2,
        summary="mode: {}",
    ),
    Reserved,
)


def _list_size(size: int) -> int:
    if size < 4:
        raise LayoutError(f"the list gives its size as {size}, which is less than its own header")
    return size


ROAMING_LIST = or_zeros(
    InOrder(
        F("cdma.list_size", Mapped(Int16ub, _list_size), "Size"),
        F("cdma.list_version", Int16ub, "Version", show="version {}".format, summary=True),
        remainder("cdma.list", "Tables and checksum"),
    )
)
LIST_LIMITS = InOrder(
    F("cdma.list_limit", Int16ub, "Room for the roaming list", summary=True),
    Maybe(F("cdma.extended_list_limit", Int16ub, "Room for the extended list")),
)
PROGRAMMING_CODE = F("cdma.programming_code", GreedyBytes, "Service programming code", secret=True)
CODE_STATUS = Bits(
    Bit("cdma.code_is_set", 0x01, "Programming code", values={0: "default", 1: "set"}, summary="programming code: {}")
)
_FEATURE = F(
    "cdma.ota_feature",
    InOrder(Int8ub, F("cdma.ota_revision", Int8ub, "Revision")),
    "Feature",
    value=lambda parts: parts[0],
    summary=True,
)
FEATURES = InOrder(
    Dependent(lambda _, rest: Sized(1 + 2 * int.from_bytes(rest[:1]), InOrder(Int8ub, entries(2, _FEATURE)))), Reserved
)
FLAGS = InOrder(F("cdma.flags", Int8ub, "Flags", digits=2, summary=True), Reserved)
REVISION = InOrder(
    F("cdma.station_class", Int8ub, "Station class mark", digits=2),
    F("cdma.protocol_revision", Int8ub, "Protocol revision", summary=True),
    Reserved,
)
SMS_STATUS = InOrder(
    F("cdma.message_id", Int16ub, "Last message", summary=True),
    F("cdma.wap_message_id", Int16ub, "Last WAP message"),
    Reserved,
)

#: STORE ESN_MEID_ME
STORED = Bits(
    Bit("cdma.equipment_changed", 0x01, "Terminal", values={0: "as before", 1: "another one"}, summary="terminal {}")
)
