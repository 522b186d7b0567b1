"""Which answers other than success are part of ordinary talk."""

from apduscope.sdk import Exchange
from apduscope.sdk import card as iso
from apduscope.sdk.card import Node, presents_key

READER_CLASS = 0xFF
GET_DATA = 0xCA
NOT_FOUND = (iso.FILE_NOT_FOUND, iso.GSM_FILE_NOT_FOUND)
_NO_RECORD = (iso.RECORD_NOT_FOUND, 0x9402)
_NO_OBJECT, _UNKNOWN_CLASS = 0x6A88, 0x6E00
# The two warnings that say a command failed: the data may be corrupt, and a verification failed.
_CORRUPT, _UNVERIFIED = 0x6281, 0x6300
_LOCKED = (0x6283, 0x6285)
_READS = (iso.READ_BINARY, iso.READ_RECORD, iso.SEARCH_RECORD)
# A terminal that cannot read these asks its user, or takes its own default.
_LANGUAGE_FILES = ("EF.PL", "EF.LI", "EF.LP", "EF.ELP")
# A card need not offer these, and a terminal works without them.
OPTIONAL_COMMANDS = (GET_DATA, iso.TERMINAL_PROFILE, iso.TERMINAL_CAPABILITY, iso.SUSPEND, iso.MANAGE_LSI)
#: A phone cannot register without these. They are not declared mandatory, since a UICC need not have DF.GSM.
OF_EVERY_CLASSIC_SIM = ("EF.IMSI", "EF.Kc", "EF.LOCI", "EF.SST")
# Where phones look for access rules: GlobalPlatform's ARA-M and ARA-D, PKCS #15, and a vendor's copy of that.
_ACCESS_RULES = tuple(map(bytes.fromhex, ("a00000015141434c", "a000000151444143", "a000000063504b", "a00000001847")))


def by_sfi(exchange: Exchange) -> bool:
    if exchange.cla == iso.GSM_CLASS:
        return False
    has_it_in_p1 = exchange.ins in (iso.READ_BINARY, iso.UPDATE_BINARY, iso.INCREASE)
    return bool(exchange.p1 & 0x80 if has_it_in_p1 else exchange.p2 >> 3 & 0x1F)


def selects_by_name(exchange: Exchange) -> bool:
    return exchange.ins == iso.SELECT and exchange.p1 == iso.BY_NAME


def looks_for_access_rules(exchange: Exchange) -> bool:
    return selects_by_name(exchange) and exchange.data.startswith(_ACCESS_RULES)


def closes_channel(exchange: Exchange) -> bool:
    return exchange.ins == iso.MANAGE_CHANNEL and bool(exchange.p1 & 0x80)


def is_dispensable(file: Node | None) -> bool:
    """An optional file, or the issuer's own: modems try many, and do without those that they are refused."""
    if file is None or not file.placed or file.parent is None or file.aid:
        return False
    return file.name in _LANGUAGE_FILES or not (file.spec and (file.spec.mandatory or file.spec.strict))


def is_about_dispensable_file(exchange: Exchange) -> bool:
    file = exchange.file
    is_vital = exchange.cla == iso.GSM_CLASS and file is not None and file.name in OF_EVERY_CLASSIC_SIM
    return is_dispensable(file) and not is_vital


def asks_for_class(exchange: Exchange) -> bool:
    """A terminal learns from this answer whether the card is a UICC or a classic SIM."""
    return exchange.ins == iso.SELECT and exchange.sw == _UNKNOWN_CLASS


def can_do_without(exchange: Exchange) -> bool:
    """A terminal that goes on after this command was refused has lost nothing that it needs."""
    if exchange.ins in OPTIONAL_COMMANDS:
        return not (exchange.ins == iso.SUSPEND and exchange.p1)
    return closes_channel(exchange) or (exchange.ins in (iso.SELECT, *_READS) and is_about_dispensable_file(exchange))


def _is_mere_warning(exchange: Exchange, sw: int) -> bool:
    if exchange.ins in iso.PIN_INSTRUCTIONS or (sw & 0xFFF0 == 0x63C0 and exchange.access != "update"):
        return False
    if sw in _LOCKED:
        return not selects_by_name(exchange)
    return sw not in (_CORRUPT, _UNVERIFIED) or exchange.ins == iso.ENVELOPE


def _may_look_for_file(read: Exchange) -> bool:
    """A read of the selected file does not. `file-missing` judges a modem's 6A82 for a file that must exist."""
    if read.target is not None:
        return read.sw == iso.FILE_NOT_FOUND or not (read.file and read.file.spec and read.file.spec.mandatory)
    return read.ins != iso.READ_BINARY or by_sfi(read)


def is_ordinary(exchange: Exchange) -> bool:
    """For an exchange that was not accepted: its status is a plain answer to a question, or a mere warning."""
    sw, ins = exchange.sw, exchange.ins
    if exchange.cla == READER_CLASS:
        return True
    if sw is None:
        return not exchange.error or looks_for_access_rules(exchange)
    if sw >> 8 == iso.WRONG_LE or (ins in (iso.VERIFY, iso.UNBLOCK) and not presents_key(exchange)):
        return True
    if sw >> 8 in (0x62, 0x63):
        return _is_mere_warning(exchange, sw)
    if ins == iso.SELECT:
        return sw in NOT_FOUND or selects_by_name(exchange)
    if ins in _READS:
        is_scan = exchange.foreign and by_sfi(exchange) and ins == iso.READ_RECORD
        return (
            (sw in NOT_FOUND and _may_look_for_file(exchange))
            or is_scan
            or (sw in _NO_RECORD and ins != iso.READ_BINARY)
        )
    # STATUS shares its instruction with GlobalPlatform's GET STATUS.
    asks_for_object = ins in (GET_DATA, iso.RETRIEVE_DATA) or (ins == iso.STATUS and exchange.p1 > 2)
    return asks_for_object and sw in (_NO_OBJECT, iso.FILE_NOT_FOUND)
