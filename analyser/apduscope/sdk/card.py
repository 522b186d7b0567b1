"""A card's state as the engine follows it, and the codes of TS 102 221."""

from apduscope.card.content import Image
from apduscope.card.fcp import NO_SFI, Fcp, simple_objects
from apduscope.card.files import CURRENT_ADF, MF, Node
from apduscope.card.interfaces import MANAGE_LSI
from apduscope.card.security import (
    BLOCKED,
    CHANGE,
    DISABLE,
    ENABLE,
    PIN_INSTRUCTIONS,
    UNBLOCK,
    VERIFY,
    key_reference,
    key_was_wrong,
    presents_key,
)
from apduscope.card.selection import BY_ID, BY_NAME, CHILD, PARENT, PATH_FROM_HERE, PATH_FROM_MF, follow_path
from apduscope.card.state import (
    CHANNELS,
    UNIVERSAL_PIN,
    ApplicationSession,
    Card,
    Channel,
    Pin,
    Refresh,
    Replaced,
    is_adm,
    key_name,
)
from apduscope.decode.status import describe_status
from apduscope.transport.apdu import GET_RESPONSE
from apduscope.transport.atr import parse_atr

__all__ = [
    "BLOCKED",
    "BY_ID",
    "BY_NAME",
    "CHANGE",
    "CHANNELS",
    "CHILD",
    "CURRENT_ADF",
    "DISABLE",
    "ENABLE",
    "GET_RESPONSE",
    "MANAGE_LSI",
    "MF",
    "NO_SFI",
    "PARENT",
    "PATH_FROM_HERE",
    "PATH_FROM_MF",
    "PIN_INSTRUCTIONS",
    "UNBLOCK",
    "UNIVERSAL_PIN",
    "VERIFY",
    "ApplicationSession",
    "Card",
    "Channel",
    "Fcp",
    "Image",
    "Node",
    "Pin",
    "Refresh",
    "Replaced",
    "describe_status",
    "follow_path",
    "is_adm",
    "key_name",
    "key_reference",
    "key_was_wrong",
    "parse_atr",
    "presents_key",
    "simple_objects",
]
