"""The built-in text dialects. Between equal scores, the earlier one wins."""

from typing import Any

from apduscope.events import View
from apduscope.plugin import TextFormat
from apduscope.settings import Settings


def _format(name: str, module: str, description: str, *hints: str, view: View = View.WIRE) -> TextFormat:
    return TextFormat(name, description, f"apduscope.capture.text.{module}", hints, view)


def _client(name: str, module: str, description: str, *hints: str) -> TextFormat:
    return _format(name, module, description, *hints, view=View.CLIENT)


_PATTERN = _format("pattern", "generic.pattern", "A log that [patterns] in apduscope.toml describes", "\0")
_TABLE = _format("csv", "generic.table", "CSV and TSV with recognisable or named columns", ",", ";", "\t", "|")
_TREE_HINTS = ('"layers"', '"frame', "<pdml", "<field ")
_DUMP_HINTS = ("0000 ", "0000:", "bytes on wire", "unsigned char pkt", "|0   |")
_COLUMN_HINTS = ("020404", "02:04:04", "000000", ":00:00:", ".payload", "usb.capdata", "usbccid")
_LIST_HINTS = ("gsm sim", "gsm_sim.", "gsmtap", "urb_bulk", "<psml", '"no.","time"')
_EXPORT_HINTS = _TREE_HINTS + _DUMP_HINTS + _COLUMN_HINTS + _LIST_HINTS
_AT_HINTS = ("+csim", "+crsm", "+crla", "+ccho", "+cgla")

#: Formats whose lines stand far apart in a large log: see `TextFormat.needles`.
_SPARSE: dict[str, dict[str, Any]] = {
    "qxdm": {"needles": ("slot_", "x data", "x_data")},
    "qcat": {"needles": ("0x19b7",), "record_end": r"^[^=]*?\[\w\w\]\s{1,8}0x[0-9a-f]{4}\b[^=]*+$"},
    "qcat-1098": {"needles": ("0x1098",), "record_end": r"\[\w\w\]\s{1,8}0x[0-9a-f]{4}\b"},
    "mediatek": {"needles": ("apdu_", "sim_cmd_s", "sim_drv:", "sim_reset_e", "=> 6", "=> 9", "ps_trace: ")},
    "android": {"needles": ("sim_",)},
    "wpa-supplicant": {"needles": ("scard:",)},
    "at": {"needles": ("+c", "ok", "error", "command ", "--> '", "<-- '", "at<", "at>", "at_debug", "\\r")},
}
#: Other modules print a needle now and then. In lower case, a line that begins a record also holds this pattern.
SIGNS = {"qxdm": r"x[ _]++data\s*+=|slot_\d", "android": r"sim_(?:io|open_|close_|transmit_|authent)"}
#: Any line may belong to a command, from a line with the first pattern to one with the second.
SPANS = {"at": (r"\+c(?:sim|rsm|rla|cho|gla|chc) ?=", r"(?:^|[<>:\] ]|\\n)(?-i:OK|ERROR)\b")}

_FORMATS = (
    _format("apduscope-hex", "generic.converted", "The hex that apduscope convert writes", "# apduscope hex"),
    _format("qxdm", "modems.qxdm", "Qualcomm QXDM list view, log code 0x19B7", "x data", "x_data"),
    _format("qcat", "modems.qcat", "Qualcomm QCAT text export, log code 0x19B7", "message type"),
    _format("qcat-1098", "modems.qcat_1098", "Qualcomm QCAT text export, log code 0x1098", "ruim debug"),
    _format("at-apdu-log", "modems.at_apdu_log", "A modem's APDUs after +CLOGSIMAPDU or +CLOGBUFFSIMAPDU", "simapdu"),
    _format("mediatek", "modems.mediatek", "MediaTek ELT, the SIM module's messages", "apdu_tx"),
    _format("wireshark", "wireshark.export", "Wireshark's or tshark's hex dump, JSON, PDML or fields", *_EXPORT_HINTS),
    _client("at", "modems.at", "AT commands, bare or in a ModemManager, oFono, Android or lpac log", *_AT_HINTS),
    _client("android", "modems.android", "Android's radio log (logcat -b radio)", "sim_"),
    _format("simtrace2", "relays.simtrace", "simtrace2-sniff", "tpdu"),
    _format("simtrace1", "relays.simtrace1", "The first SIMtrace's host program", "atr apdu:", "apdu: (", "pps(fi="),
    _format("remsim", "relays.remsim", "osmo-remsim: the log of bankd or of a client", "tpdumodemtocard"),
    _format(
        "simtrace2-cardem", "relays.cardem", "simtrace2-cardem-pcsc", "=> data:", " status: flags=", "cardem_request"
    ),
    _format("softsim", "relays.softsim", "The soft SIM for Nordic's nRF91", "softsim a"),
    _format("onomondo-uicc", "relays.onomondo_uicc", "onomondo-uicc, a software card", "rx c-apdu"),
    _format("swicc", "relays.swicc", "swICC and swSIM, software cards", "(buflenexp"),
    _format("pcscd", "tools.pcscd", "pcscd --apdu, on a terminal or in syslog", "apdu:"),
    _format("libccid", "tools.libccid", "libccid's frames in a pcscd log without --apdu", "<- "),
    _client("pysim", "tools.pysim", "pySim with --apdu-trace", "<- "),
    _client("opensc", "tools.opensc", "OpenSC's debug log", "outgoing apdu"),
    _client("opensc-tool", "tools.opensc_tool", "opensc-tool --send-apdu", "(sw1=", "apdu transmit failed"),
    _format("scriptor", "tools.scriptor", "scriptor of pcsc-tools", "< ", "get info:"),
    _client(
        "gppro", "tools.gppro", "GlobalPlatformPro and apdu4j with --debug", "a>> ", "b>> ", "<< (", "scardconnect("
    ),
    _format("gscriptor", "tools.gscriptor", "The result pane of gscriptor", "script", "скрипт", "სკრიპტ"),
    _client("onomondo-ipa", "tools.onomondo_ipa", "onomondo-ipa with a card reader", "pcsc reader #"),
    _client("lpac", "tools.lpac", "lpac with LPAC_APDU_DEBUG", "[apdu]", "() failed: 8010", '"lpa"'),
    _client("lpac-stdio", "tools.lpac_stdio", "The JSON lines of lpac's stdio back end", "func"),
    _client("qmicli", "tools.qmicli", "Shell lines of qmicli with its output", "--uim-", "operation successfully"),
    _client("wpa-supplicant", "tools.wpa_supplicant", "wpa_supplicant and srsUE with a card reader", "scard:"),
    _format("pyscard", "tools.pyscard", "pyscard's console observer", "connecting to ", "[] ", "cardconnection"),
    _PATTERN,
    _TABLE,
    _format("t0-bytes", "relays.wire", "The bytes of the I/O contact, from a logic analyser or a UART"),
    _format(
        "hex",
        "generic.plain",
        "Plain hex and home-made logs, with or without direction marks, timestamps and comments",
    ),
)
BUILT_IN = tuple(each._replace(**_SPARSE.get(each.name, {})) for each in _FORMATS)
#: These score by reading, which is slow, so they are not asked once another has done as well.
HIGHEST_SCORES = {"csv": 90, "t0-bytes": 20, "hex": 10}
#: These read every record of a line, or tell from their sequence numbers that one is missing.
UNGLUING = ("qxdm", "qcat", "mediatek", "android")


def configured_formats(settings: Settings) -> list[TextFormat]:
    """The formats that only the user's settings can recognise."""
    formats = []
    if settings.patterns:
        from apduscope.capture.text.generic.pattern import Described

        formats.append(_PATTERN._replace(dialect=Described(settings.patterns), hints=()))
    if settings.columns:
        from apduscope.capture.text.generic.table import Named

        formats.append(_TABLE._replace(dialect=Named(settings.columns), hints=()))
    return formats
