"""The eUICC and GlobalPlatform, and the names of other applications that cards commonly hold."""

from apduscope.sdk import Area, Plugin
from apduscope.sdk.card import STORE_DATA
from apduscope_euicc.other_applications import OTHER_APPLICATIONS, applet

_EUICC = "a0000005591010ffffffff89"
_DOMAIN = "apduscope_euicc.globalplatform:DOMAIN_COMMANDS"
_EUICC_DOMAIN = "apduscope_euicc.globalplatform:EUICC_COMMANDS"


PLUGIN = Plugin(
    "euicc",
    applications=(
        applet("ISD-R", f"{_EUICC}00000100", "eUICC root domain", _EUICC_DOMAIN),
        applet("ECASD", f"{_EUICC}00000200", "eUICC certificate domain", _EUICC_DOMAIN),
        applet("ISD-P", f"{_EUICC}0000", "eUICC profile domain"),
        applet("ISD", "a0000001510000", "issuer security domain", _DOMAIN),
        applet("CardManager", "a0000000030000", "issuer security domain, by its older AID", _DOMAIN),
        applet("ARA-M", "a00000015141434c00", "access rule application", "apduscope_euicc.access_rules:COMMANDS"),
        applet("CRS", "a00000015143525300", "contactless registry service"),
        applet("PKCS15", "a000000063504b43532d3135", "PKCS #15 files, which may hold access rules"),
        *OTHER_APPLICATIONS,
    ),
    commands="apduscope_euicc.globalplatform:COMMANDS",
    data_shapes={STORE_DATA: "apduscope_euicc.store_data:request_shape"},
    rules="apduscope_euicc.story.rules:RULES",
    card_facts="apduscope_euicc.card_facts:CARD_FACTS",
    areas=(Area("esim", "eSIM", rank=50, depends_on=("card",)),),
)
