"""The few files of DF.GSM that the USIM does not have, or codes otherwise (TS 51.011 10.3)."""

from construct import Int8ub

from apduscope.sdk.layouts import F
from apduscope_uicc.layouts.paired import PairedTable
from apduscope_uicc.layouts.storage import entries

_SERVICE_NAMES = (
    *("CHV1 can be disabled", "abbreviated dialling", "fixed dialling", "SMS storage", "advice of charge"),
    *("bearer capabilities", "network selector", "reserved", "MSISDN", "extension 1", "extension 2"),
    *("SMS parameters", "last numbers dialled", "cell broadcast identifiers", "group identifier 1"),
    *("group identifier 2", "service provider name", "service dialling", "extension 3", "reserved", "VGCS groups"),
    *("VBS groups", "eMLPP", "eMLPP automatic answer", "cell broadcast download", "SMS-PP download"),
    *("menu selection", "call control", "proactive SIM", "cell broadcast ranges", "barred dialling", "extension 4"),
    *("depersonalisation keys", "co-operative networks", "SMS status reports", "network's alerting"),
    *("MO SMS control", "GPRS", "images", "localised service areas", "USSD in call control", "RUN AT COMMAND"),
    *("user's network list", "operator's network list", "home network list", "CPBCCH", "investigation scan"),
    *("longer bearer capabilities", "MExE", "reserved", "network names", "operator list", "mailbox numbers"),
    *("message waiting", "call forwarding status", "provider display information", "MMS", "extension 8"),
    "MMS user connectivity",
)
# The coding groups 0 and 2 of cell broadcast (TS 23.038 5).
_LANGUAGES = {
    **dict(
        enumerate(("de", "en", "it", "fr", "es", "nl", "sv", "da", "pt", "fi", "no", "el", "tr", "hu", "pl", "any"))
    ),
    **dict(enumerate(("cs", "he", "ar", "ru", "is"), 0x20)),
}
_PHASES = {0: "phase 1", 2: "phase 2", 3: "phase 2, wants a profile download"}

SERVICES = PairedTable("gsm.service", dict(enumerate(_SERVICE_NAMES, 1)))
LANGUAGES = entries(1, F("gsm.language", Int8ub, "Language", values=_LANGUAGES, summary=True))
PHASE = F("gsm.phase", Int8ub, "Phase", values=_PHASES, summary=True)
