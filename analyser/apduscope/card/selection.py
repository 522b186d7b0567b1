"""SELECT, STATUS and MANAGE CHANNEL: where each channel stands (TS 102 221 8.4, 8.5 and 11.1)."""

from apduscope.card.fcp import Fcp, parse_fcp, parse_gsm_header
from apduscope.card.files import Node
from apduscope.card.recognition import recognise, reconsider
from apduscope.card.state import CHANNELS, Card, Channel
from apduscope.events import Exchange
from apduscope.iso7816 import CURRENT_ADF, EF_DIR, FILE_NOT_FOUND, GSM_FILE_NOT_FOUND, MF
from apduscope.plugin import Structure

BY_ID, CHILD, PARENT, BY_NAME, PATH_FROM_MF, PATH_FROM_HERE = 0, 1, 3, 4, 8, 9
NOT_FOUND = (FILE_NOT_FOUND, GSM_FILE_NOT_FOUND)
# The file is selected all the same: deactivated, terminated, or its answer could not be collected.
_SELECTED_WITH_WARNING = 0x62, 0x63
_LONGEST_PATH = 16
# The applets of the GSMA, ETSI, 3GPP and 3GPP2, and GlobalPlatform's access rules, by the start of their AIDs.
_OF_A_UICC = tuple(map(bytes.fromhex, ("a000000559", "a000000009", "a000000087", "a000000343", "a00000015141434c")))


def fcp_of(exchange: Exchange) -> Fcp | None:
    if not exchange.response or len(exchange.response) > 512:
        return None
    return parse_gsm_header(exchange.response) if exchange.cla == 0xA0 else parse_fcp(exchange.response)


def follow_path(card: Card, adf: Node | None, start: Node, path: bytes) -> Node:
    node = start
    for position in range(0, min(len(path) - 1, _LONGEST_PATH), 2):
        fid = path[position] << 8 | path[position + 1]
        if fid == MF:
            node = card.tree.mf
        elif fid == CURRENT_ADF:
            node = adf or card.tree.unknown_application()
        elif node is card.tree.mf and fid not in node.children:
            node = _adf_with_id(card, fid) or node.child(fid)
        else:
            node = node.child(fid)
    return node


def _adf_with_id(card: Card, fid: int) -> Node | None:
    return next((node for node in card.tree.applications if node.fcp and node.fcp.fid == fid), None)


def _by_id(card: Card, channel: Channel, fid: int, accepted: bool) -> Node:
    here, mf = channel.directory, card.tree.mf
    if (child := here.children.get(fid)) and child.exists:
        return child
    if fid == MF:
        return mf
    if fid == CURRENT_ADF:
        return channel.adf or card.tree.unknown_application()
    if here.knows(fid):
        return here.child(fid)
    for near in (here, here.parent):
        if near and near.fid == fid:
            return near
    if adf := _adf_with_id(card, fid):
        return adf
    # The first byte of an id tells its level (TS 102 221 8.6).
    level, own_level = fid >> 8, (here.fid or 0) >> 8
    if here.placed or mf.knows(fid):
        if level == 0x7F and (here.aid is None or mf.knows(fid)) and not (here.adf and here.aid is None):
            return mf.child(fid)
        if level == 0x2F and accepted and mf.knows(fid):
            return mf.child(fid)
    if own_level == 0x5F and here.parent and (level == 0x5F or (level == 0x6F and accepted)):
        return here.parent.child(fid)
    return here.child(fid)


def addressed(card: Card, channel: Channel, exchange: Exchange, accepted: bool) -> Node | None:
    """The file that P1 and the data name, other than by DF name."""
    mode, data = exchange.p1, exchange.data
    if mode == PARENT:
        return channel.directory.parent or card.tree.unknown_directory()
    if mode == BY_ID and not data:
        return card.tree.mf
    if len(data) % 2 or not data:
        return None
    if mode in (PATH_FROM_MF, PATH_FROM_HERE):
        return follow_path(card, channel.adf, card.tree.mf if mode == PATH_FROM_MF else channel.directory, data)
    if len(data) != 2:
        return None
    if mode == BY_ID:
        return _by_id(card, channel, data[0] << 8 | data[1], accepted)
    return follow_path(card, channel.adf, channel.directory, data) if mode in (CHILD, 2) else None


def select(card: Card, channel: Channel, exchange: Exchange) -> None:
    sw1 = (exchange.first_sw or exchange.sw or 0) >> 8
    accepted = exchange.ok or sw1 in _SELECTED_WITH_WARNING or sw1 in (0x61, 0x9F)
    fcp = exchange.fcp = fcp_of(exchange)
    if exchange.data_withheld:
        node = None
    elif exchange.p1 == BY_NAME:
        node = _select_application(card, channel, exchange, accepted)
        if node and accepted:
            return
    else:
        node = addressed(card, channel, exchange, accepted)
        if channel.applet and not (accepted and card.is_uicc and node and node.placed and node.adf is None):
            return
    exchange.file = node
    if exchange.sw is None and not accepted:
        _lose_selection(card, channel, exchange.p1 == BY_NAME or exchange.data_withheld)
    elif node is None:
        if accepted:
            _lose_selection(card, channel, exchange.p1 == BY_NAME or exchange.data_withheld)
    elif accepted:
        _enter(card, channel, exchange, node, fcp)
    elif exchange.sw in NOT_FOUND and (node.parent is None or node.parent.exists) and node is not card.tree.mf:
        node.exists = False


def _lose_selection(card: Card, channel: Channel, application_too: bool) -> None:
    if application_too:
        card.forget_channel(channel)
    else:
        channel.directory, channel.file, channel.file_known = card.tree.unknown_directory(), None, False


def _select_application(card: Card, channel: Channel, exchange: Exchange, accepted: bool) -> Node | None:
    node = _named(card, exchange) if not (exchange.p2 & 0x60 == 0x40 and not exchange.data) else channel.adf
    if node is None or not accepted:
        return node
    exchange.file = node
    if exchange.implied or (node.aid or b"").startswith(_OF_A_UICC):
        card.is_uicc = True
    if exchange.p2 & 0x60 == 0x40:
        exchange.released = card.activate(channel, None, exchange)
        channel.directory, channel.file, channel.file_known = card.tree.mf, None, True
        return node
    if exchange.fcp:
        _describe(card, node, exchange.fcp)
    exchange.released = card.activate(channel, node, exchange)
    channel.directory, channel.file, channel.file_known = node, None, True
    exchange.adf, exchange.app = node, channel.app
    return node


def _named(card: Card, exchange: Exchange) -> Node | None:
    aid, tree = exchange.data, card.tree
    if exchange.fcp and exchange.fcp.aid and exchange.fcp.aid.startswith(aid):
        return tree.application(exchange.fcp.aid)
    fitting = tree.fitting(aid) if aid else []
    if exact := [node for node in fitting if node.aid == aid]:
        return exact[0]
    if len(fitting) == 1 or (fitting and not exchange.p2 & 3 and fitting[0].listed):
        return fitting[0]
    ambiguous = fitting or any(
        each.aid_prefix.startswith(aid) and each.aid_prefix != aid for each in tree.registry.applications
    )
    return None if ambiguous or len(aid) > 16 else tree.application(aid)


def _describe(card: Card, node: Node, fcp: Fcp) -> None:
    node.describe(fcp)
    for entry in fcp.pins:
        card.is_uicc = True
        card.pin(entry.reference, node.adf).enabled = entry.enabled


def _enter(card: Card, channel: Channel, exchange: Exchange, node: Node, fcp: Fcp | None) -> None:
    if fcp and fcp.aid and fcp.structure is Structure.DIRECTORY and (node.aid or node.spec is None) and node.fid != MF:
        node = exchange.file = card.tree.application(fcp.aid)
        channel.recognised = channel.recognised and node is not channel.adf
    elif fcp and fcp.fid == MF and not fcp.aid and node.is_current_adf:
        node = exchange.file = card.tree.mf
    elif channel.recognised:
        doubted = reconsider(card, channel, exchange, node, fcp.structure if fcp else None)
        if doubted is not node and channel.adf:
            # The application stands, but this file's contents must stay masked.
            channel.directory, channel.file, channel.file_known, channel.record = channel.adf, doubted, True, 0
            exchange.file = doubted
            return
        node = exchange.file = doubted
    elif not node.placed and channel.adf is None and fcp and fcp.structure and fcp.fid in (None, node.fid):
        node.describe(fcp)
        node = exchange.file = recognise(card, channel, exchange, node)
    if fcp and fcp is not node.fcp and (fcp.fid in (None, node.fid) or node.aid):
        _describe(card, node, fcp)
    if node.adf is not channel.adf and (node.adf or channel.applet):
        # By 7FFF it was active before the trace showed it; by its own id it is entered here.
        by_own_id = channel.application_known and CURRENT_ADF.to_bytes(2) not in exchange.data[:4]
        exchange.released = card.activate(channel, node.adf, exchange, selection_seen=by_own_id)
        exchange.adf, exchange.app = channel.adf, channel.app
    if not node.exists:
        mark_existing(node)
        # EF.DIR is ISO 7816-4's, but the MF's other files are a UICC's own.
        if node.parent is card.tree.mf and node.spec and node.fid != EF_DIR:
            card.is_uicc = True
    if node.is_directory:
        channel.directory, channel.file = node, None
    else:
        channel.directory, channel.file = node.parent or node, node
    channel.file_known, channel.record = True, 0
    if fcp and fcp.fid != node.fid and fcp.fid and channel.file and channel.directory.knows(fcp.fid):
        # The answer is a sibling's, as when a log drops the lines between two SELECTs.
        channel.file, channel.file_known = None, False


def mark_existing(node: Node) -> None:
    each: Node | None = node
    while each:
        each.exists, each = True, each.parent


def status(card: Card, channel: Channel, exchange: Exchange) -> None:
    """The card names the current directory or application, and its word overrides what was followed."""
    if not exchange.ok or not exchange.response or exchange.p1 > 2:
        return
    response = exchange.response
    if exchange.p2 == 1 and response[0] == 0x84 and len(response) > 2 and len(response) == 2 + response[1]:
        _reveal(card, channel, exchange, card.tree.application(response[2:]), is_current=False)
        return
    fcp = exchange.fcp = fcp_of(exchange)
    here = channel.directory
    if fcp is None or fcp is here.fcp or fcp.structure is not Structure.DIRECTORY:
        return
    if fcp.aid and fcp.fid != MF and (fcp.fid is None or not card.tree.mf.knows(fcp.fid)):
        node = card.tree.application(fcp.aid)
    elif fcp.fid is None or fcp.fid == here.fid or (here.aid and fcp.fid == CURRENT_ADF):
        node = here
    elif fcp.fid == MF or card.tree.mf.knows(fcp.fid):
        node = follow_path(card, None, card.tree.mf, fcp.fid.to_bytes(2))
    else:
        node = card.tree.unknown_directory().child(fcp.fid)
    _describe(card, node, fcp)
    _reveal(card, channel, exchange, node, is_current=True)


def _reveal(card: Card, channel: Channel, exchange: Exchange, node: Node, is_current: bool) -> None:
    if node.aid and node is not channel.adf:
        if channel.adf:
            card.forget_channel(channel)
            channel = card.channels[channel.number]
        card.activate(channel, node, exchange, selection_seen=False)
        exchange.adf, exchange.app = node, channel.app
    elif node.aid:
        channel.recognised = False
    if is_current and node is not channel.directory:
        file = channel.file if not channel.directory.placed else None
        channel.file = node.child(file.fid) if file and file.fid else None
        channel.directory, channel.file_known = node, channel.file is not None
        mark_existing(node)


def manage_channel(card: Card, channel: Channel, exchange: Exchange) -> None:
    closes = exchange.p1 & 0x80
    number = exchange.p2 or (exchange.channel if closes else exchange.response[0] if exchange.response else 0)
    if not exchange.ok and exchange.sw is not None:
        return
    if not 0 < number < CHANNELS:
        for each in card.channels:
            # Some channel may have been opened.
            each.open = each.open or (False if closes and each.open is False else None)
        return
    target = card.channels[number]
    if exchange.sw is None:
        target.open = None
        card.forget_channel(target)
    elif closes:
        exchange.released = card.activate(target, None, exchange)
        card.channels[number] = Channel(number, False, card.tree.unused, False)
    else:
        if target.adf:
            card.forget_channel(target)
        _open(card, channel, number, exchange)


def _open(card: Card, parent: Channel, number: int, exchange: Exchange) -> None:
    # From channel 0 it starts at the MF; from another it inherits the directory and the application.
    inherits = parent.number != 0
    opened = card.channels[number] = Channel(number, True, parent.directory if inherits else card.tree.mf, True)
    opened.opened_by = exchange
    if inherits:
        card.activate(opened, parent.adf, exchange)
        opened.application_known, opened.recognised = parent.application_known, parent.recognised
    if not exchange.p2 and not exchange.implied:
        # The card hands out the lowest free number.
        for lower in card.channels[1:number]:
            if lower.open is None:
                lower.open = True
