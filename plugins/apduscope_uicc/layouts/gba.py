"""The files of the generic bootstrapping architecture (TS 31.103 4.2.9 to 4.2.11, 4.2.22)."""

from construct import GreedyBytes, Sequence

from apduscope.sdk.layouts import F, FirstOf, Lv, Maybe, Padding, Sized, Tlv
from apduscope_uicc.layouts.storage import TextOrBytes, one_object, or_zeros, remainder, text_object, unless_blank

_BTID = F("gba.btid", TextOrBytes, "B-TID", summary=True, personal="unknown")
# A host name, then five bytes that name the security protocol (TS 33.220 4.5.2).
_NAF_ID = FirstOf(
    Sequence(
        Sized(-5, F("gba.naf", TextOrBytes, "NAF", summary=True)), F("gba.protocol", GreedyBytes, "Security protocol")
    ),
    F("gba.naf", TextOrBytes, "NAF", summary=True),
)

# The card writes RAND and the terminal the rest, so any part may be unwritten, and old bytes may follow the last.
BOOTSTRAP = or_zeros(
    Sequence(
        Lv(Maybe(unless_blank(F("gba.rand", GreedyBytes, "RAND"))), "RAND", (0, 16)),
        unless_blank(Lv(Maybe(unless_blank(_BTID)), "the B-TID")),
        unless_blank(Lv(Maybe(unless_blank(F("gba.lifetime", TextOrBytes, "Key lifetime"))), "the key lifetime")),
        unless_blank(remainder("gba.left_over", "Left from earlier values", personal="unknown")),
    )
)
_FULL_NAF = Sequence(Tlv(0x80, _NAF_ID), Tlv(0x81, _BTID), Padding)
NAF = FirstOf(or_zeros(_FULL_NAF), one_object(Sized(0, _NAF_ID)))
KEY_CENTRE = text_object("gba.key_centre", "NAF key centre")
APPLET_ACCESS = one_object(Maybe(Sequence(Lv(F("gba.applet", GreedyBytes, "Applet", summary=True)), Lv(_NAF_ID))))
