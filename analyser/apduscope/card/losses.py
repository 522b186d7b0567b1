"""Infers a lost exchange where the card's own answer contradicts the state that the trace has built up.

Sniffers and loggers drop whole exchanges, and most formats have no sequence number that would show it.
"""

from apduscope.card.files import Node
from apduscope.card.selection import BY_ID, fcp_of
from apduscope.card.state import Card, Channel
from apduscope.events import Exchange, Gap, TraceInfo, View
from apduscope.iso7816 import (
    AUTHENTICATE,
    BINARY_INSTRUCTIONS,
    GSM_CLASS,
    READ_BINARY,
    READ_RECORD,
    RECORD_INSTRUCTIONS,
    SELECT,
)
from apduscope.plugin import Structure

#: The endings of the formats whose readers notice a loss by themselves.
_NUMBERED = ("-ccid", "vpcd", "qcat")
#: The instructions for which `before` has something to say.
TELLING = frozenset((*BINARY_INSTRUCTIONS, *RECORD_INSTRUCTIONS, SELECT, AUTHENTICATE))
_FILE_OF_A_DIRECTORY = (0x6F, 0x4F)
_TRANSPARENT, _OF_RECORDS = Structure.TRANSPARENT, (Structure.LINEAR, Structure.CYCLIC)
#: A file that the card changes by itself does not change twice within this time.
_SECONDS_OF_ONE_READ = 2.0


class InferredGap(Gap):
    """Among a card's signals: the present exchange shows that another one is missing beside it."""


def can_hide_loss(info: TraceInfo, exchange: Exchange) -> bool:
    """Plain hex without times is typed or scripted, not recorded, and is taken as it stands."""
    name = info.format or ""
    is_typed = name == "hex" and exchange.time is None
    return info.view_of(exchange.card) is View.WIRE and not is_typed and not name.endswith(_NUMBERED)


def _lost(card: Card, exchange: Exchange, subject: str, evidence: str) -> None:
    reason = f"{evidence}, so the capture has probably lost {subject}"
    gap = InferredGap(card.name, exchange.frames[:1], exchange.time, "lost exchange", reason, hides_commands=False)
    card.lose_frames(hides_commands=False)
    card.signals.append(gap)


def on_closed_channel(card: Card, exchange: Exchange) -> None:
    evidence = f"the card accepted a command on channel {exchange.channel}, which the trace shows closed"
    _lost(card, exchange, "a MANAGE CHANNEL", evidence)


def not_repeated(card: Card, read: Exchange) -> None:
    """A read that the card answered with 6Cxx, and that folding found no retry for."""
    _lost(card, read, "the repeated command", f"the card answered a read with {read.sw:04X} and no retry follows")


def before(card: Card, channel: Channel, exchange: Exchange) -> None:
    """Looks at an accepted command before it is followed, and makes unknown what it contradicts."""
    if exchange.ins == SELECT:
        if exchange.p1 == BY_ID and (evidence := _other_directory(card, channel, exchange)):
            _lost(card, exchange, "the SELECT of a directory or an application", evidence)
            card.forget_channel(channel)
    elif exchange.ins == AUTHENTICATE:
        if channel.application_known and channel.adf is None and exchange.cla != GSM_CLASS and card.is_uicc:
            _lost(card, exchange, "the SELECT of an application", "the card ran AUTHENTICATE with no application")
            card.forget_channel(channel)
    elif sfi := _sfi_in(exchange):
        if evidence := _other_structure(channel.directory.by_sfi(sfi), exchange):
            _lost(card, exchange, "the SELECT of a directory or an application", evidence)
            card.forget_channel(channel)
    elif evidence := _other_file(channel, exchange):
        _lost(card, exchange, "a SELECT", evidence)
        channel.file, channel.file_known = None, False


def _sfi_in(exchange: Exchange) -> int:
    if exchange.cla == GSM_CLASS:
        return 0
    if exchange.ins in RECORD_INSTRUCTIONS:
        return exchange.p2 >> 3
    return exchange.p1 & 0x1F if exchange.p1 & 0x80 else 0


def _other_structure(file: Node, access: Exchange) -> str | None:
    """The card itself has shown the file's structure, in its FCP or by accepting an earlier command."""
    shown = file.fcp.structure if file.fcp else None
    if access.ins in BINARY_INSTRUCTIONS:
        differs = shown in _OF_RECORDS if shown else bool(file.records)
    else:
        differs = shown is _TRANSPARENT if shown else file.image is not None
    return f"the card accepted a command that does not fit the structure of {file.name}" if differs else None


def _other_directory(card: Card, channel: Channel, select: Exchange) -> str | None:
    here = channel.directory
    if len(select.data) != 2 or select.data[0] not in _FILE_OF_A_DIRECTORY or not card.is_uicc:
        return None
    fid = int.from_bytes(select.data)
    if not here.knows(fid):
        if here is card.tree.mf and _is_of_an_application(card, fid):
            return f"the card selected file {fid:04X}, which does not lie in the MF"
        if here.application and (owner := _other_owner(card, here, fid)):
            return f"the card selected file {fid:04X}, which is the {owner.application_name}'s"
    known = here.children.get(fid)
    if known and known.fcp and (fcp := fcp_of(select)) and fcp is not known.fcp and fcp.fid == fid:
        # A REFRESH, which may announce a new size, makes the engine forget the content.
        was_resized = None not in (fcp.size, known.fcp.size, known.image) and fcp.size != known.fcp.size
        if was_resized or fcp.structure not in (None, known.fcp.structure):
            return f"the card described file {fid:04X} otherwise than before"
    return None


def _other_owner(card: Card, adf: Node, fid: int) -> Node | None:
    """An application that the card lists, that no channel holds, and that must have this file."""
    others = (each for each in card.tree.applications if each.listed and each not in card.sessions and each is not adf)
    return next((each for each in others if (spec := each.declared().get(fid)) and spec.mandatory), None)


def _is_of_an_application(card: Card, fid: int) -> bool:
    return any(fid in card.registry.files_in(f"MF/ADF.{each.name}") for each in card.registry.applications)


def _other_file(channel: Channel, access: Exchange) -> str | None:
    file = channel.file
    if file is None:
        return "the card accepted a read or a write with no file selected" if channel.file_known else None
    data = access.response or access.data
    fcp, is_binary = file.fcp, access.ins in BINARY_INSTRUCTIONS
    if evidence := _other_structure(file, access):
        return evidence
    if fcp:
        if is_binary and fcp.size and (access.p1 << 8 | access.p2) + len(data) > fcp.size:
            return f"the card accepted a command that reaches past the end of {file.name}"
        if not is_binary and fcp.record_length and len(data) > fcp.record_length:
            return f"the card accepted a command that is longer than a record of {file.name}"
    last = channel.last_read
    if last and last.file is file and _contradicts_last_read(last, access):
        return f"the card gave other bytes than it had just given for {file.name}"
    return None


def _contradicts_last_read(last: Exchange, read: Exchange) -> bool:
    """Only where nothing came between the two, so that neither the terminal nor the card had a reason to change it."""
    if last.n != read.n - 1 or last.ins != read.ins:
        return False
    if read.ins == READ_RECORD and (read.p2 & 7 != 4 or last.record != read.p1):
        return False
    if read.ins == READ_BINARY and last.offset != read.p1 << 8 | read.p2:
        return False
    is_soon = last.time is None or read.time is None or read.time - last.time < _SECONDS_OF_ONE_READ
    shared = min(len(last.response), len(read.response))
    return is_soon and last.response[:shared] != read.response[:shared]


def after_access(card: Card, channel: Channel, exchange: Exchange) -> None:
    """A card that gives out a protected file has had its PIN."""
    channel.last_read = exchange
    file = exchange.file
    if file and file.spec and file.spec.access and file.spec.access.read == "PIN" and exchange.access == "read":
        pin = card.application_pin(file.adf)
        if pin.satisfied is False and pin.tries != 0 and not card.saw_adm:
            pin.verified, pin.presumed_from = None, exchange
            card.signals.append(pin)
