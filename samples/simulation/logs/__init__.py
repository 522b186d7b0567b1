"""A talk as the log of each modem, relay and tool. `WRITERS` has them by format name and layout."""

from apduscope.sdk.testing.texts import plain_hex
from simulation.logs import generic, modems, relays, tools, wireshark
from simulation.logs.common import Writer, packed, rows, spaced, written
from simulation.logs.generic import PATTERNS

__all__ = ["PATTERNS", "WRITERS", "packed", "rows", "spaced"]


WRITERS: dict[tuple[str, str], Writer] = {
    ("qxdm", ""): written(modems.qxdm_rows),
    ("qxdm", "columns"): modems.qxdm_with_more_columns,
    ("qcat", ""): modems.qcat,
    ("qcat-1098", ""): modems.qcat_1098,
    ("at-apdu-log", ""): modems.at_apdu_log,
    ("mediatek", ""): modems.mediatek,
    ("wireshark", ""): wireshark.fields,
    ("wireshark", "dump"): wireshark.hex_dump,
    ("at", ""): modems.at_bare,
    ("at", "modemmanager"): modems.at_modem_manager,
    ("at", "ofono"): modems.at_ofono,
    ("at", "android"): modems.at_android,
    ("at", "lpac"): modems.at_lpac,
    ("android", ""): modems.android,
    ("simtrace1", ""): relays.simtrace_1,
    ("simtrace1", "lengths"): relays.simtrace_1_with_lengths,
    ("softsim", ""): relays.softsim,
    ("softsim", "glued"): relays.softsim_glued,
    ("onomondo-uicc", ""): relays.onomondo_uicc,
    ("swicc", ""): relays.swicc,
    ("simtrace2", ""): relays.simtrace,
    ("simtrace2-cardem", ""): relays.cardem,
    ("remsim", ""): relays.remsim_of_today,
    ("remsim", "2020"): relays.remsim,
    ("pcscd", ""): tools.pcscd(),
    ("pcscd", "frames"): tools.pcscd(frames=True),
    ("pcscd", "syslog"): tools.pcscd(syslog=True),
    ("libccid", ""): tools.pcscd(apdus=False, frames=True),
    ("pysim", ""): tools.pysim,
    ("opensc", ""): tools.opensc,
    ("opensc-tool", ""): tools.opensc_tool,
    ("scriptor", ""): tools.scriptor,
    ("gscriptor", ""): tools.gscriptor,
    ("onomondo-ipa", ""): tools.onomondo_ipa,
    ("gppro", ""): tools.gppro,
    ("lpac", ""): tools.lpac,
    ("lpac-stdio", ""): tools.lpac_stdio,
    ("qmicli", ""): tools.qmicli,
    ("wpa-supplicant", ""): tools.wpa_supplicant,
    ("wpa-supplicant", "srsue"): tools.srsue,
    ("pyscard", ""): tools.pyscard,
    ("pattern", ""): generic.described,
    ("csv", ""): generic.csv_of_messages,
    ("csv", "tsv"): generic.tsv_of_exchanges,
    ("t0-bytes", ""): relays.wire,
    ("hex", ""): plain_hex,
    ("hex", "tca"): generic.tca_loader,
}
