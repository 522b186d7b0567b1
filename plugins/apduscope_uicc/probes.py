"""The refusals that the filter `failed` leaves out."""

from apduscope.sdk import Exchange
from apduscope.sdk.card import FILE_NOT_FOUND, GSM_CLASS, SELECT
from apduscope_uicc.rules.file_missing import GSM_DIRECTORIES
from apduscope_uicc.rules.probing import NOT_FOUND, is_ordinary, looks_for_access_rules, selects_by_name
from apduscope_uicc.rules.services import offers, owner_of

_OCCURRENCE, _TECHNICAL_PROBLEM = 0x03, 0x6F


def is_probing(exchange: Exchange) -> bool:
    """To ask for a file or an application that the card must have is no probe."""
    if not is_ordinary(exchange):
        return False
    if selects_by_name(exchange):
        return _may_lack_application(exchange)
    # A read by short identifier proves nothing: the file may exist without one.
    seeks_file = exchange.sw == FILE_NOT_FOUND and (exchange.ins == SELECT or exchange.target is not None)
    return not (seeks_file and _needs_file(exchange))


def _may_lack_application(select: Exchange) -> bool:
    adf = select.file
    if (select.sw or 0) >> 8 == _TECHNICAL_PROBLEM:
        return False
    if adf is None or looks_for_access_rules(select):
        return True
    if select.sw in NOT_FOUND:
        return bool(select.p2 & _OCCURRENCE) or not adf.listed
    return not (adf.listed or adf.application)


def _needs_file(exchange: Exchange) -> bool:
    file = exchange.file
    if file is None or file.spec is None or file.parent is None or not file.parent.exists:
        return False
    if exchange.cla == GSM_CLASS or file.parent.fid in GSM_DIRECTORIES:
        return False
    spec = file.spec
    if spec.services:
        adf = owner_of(file, spec.services)
        return bool(adf and offers(adf, spec.services))
    is_waived = spec.waived_by and file.adf and file.adf.has_service(spec.waived_by)
    return spec.mandatory and not is_waived
