"""The eUICC and GlobalPlatform, and the names of other applications that cards commonly hold."""

from apduscope.sdk import Application, Plugin

_EUICC = "a0000005591010ffffffff89"
_DOMAIN = "apduscope_euicc.globalplatform:DOMAIN_COMMANDS"
_EUICC_DOMAIN = "apduscope_euicc.globalplatform:EUICC_COMMANDS"
_EMV = "apduscope_uicc.iso_commands:EMV_COMMANDS"


def _applet(name: str, aid: str, title: str, commands: str | None = None) -> Application:
    return Application(name, bytes.fromhex(aid), title, file_system=False, commands=commands or ())


PLUGIN = Plugin(
    "euicc",
    applications=(
        _applet("ISD-R", f"{_EUICC}00000100", "eUICC root domain", _EUICC_DOMAIN),
        _applet("ECASD", f"{_EUICC}00000200", "eUICC certificate domain", _EUICC_DOMAIN),
        _applet("ISD-P", f"{_EUICC}0000", "eUICC profile domain"),
        _applet("ISD", "a0000001510000", "issuer security domain", _DOMAIN),
        _applet("CardManager", "a0000000030000", "issuer security domain, by its older AID", _DOMAIN),
        _applet("ARA-M", "a00000015141434c00", "access rule application", "apduscope_euicc.access_rules:COMMANDS"),
        _applet("CRS", "a00000015143525300", "contactless registry service"),
        _applet("PKCS15", "a000000063504b43532d3135", "PKCS #15 files, which may hold access rules"),
        Application("HPSIM", bytes.fromhex("a000000087100a"), "Hosting Party Subscription Identity Module"),
        _applet("PSE", b"1PAY.SYS.DDF01".hex(), "payment system environment"),
        _applet("PPSE", b"2PAY.SYS.DDF01".hex(), "contactless payment system environment"),
        _applet("Visa", "a0000000031010", "payment application", _EMV),
        _applet("VisaElectron", "a0000000032010", "payment application", _EMV),
        _applet("Mastercard", "a0000000041010", "payment application", _EMV),
        _applet("Maestro", "a0000000043060", "payment application", _EMV),
        _applet("Amex", "a00000002501", "payment application", _EMV),
        _applet("CB", "a000000042", "payment application", _EMV),
        _applet("JCB", "a0000000651010", "payment application", _EMV),
        _applet("Discover", "a0000001523010", "payment application", _EMV),
        _applet("UnionPay", "a0000003330101", "payment application", _EMV),
        _applet("PIV", "a000000308", "Personal Identity Verification"),
        _applet("OpenPGP", "d27600012401", "OpenPGP card"),
        _applet("FIDO", "a0000006472f0001", "FIDO authenticator"),
        _applet("NDEF", "d27600008501", "NFC Forum type 4 tag"),
        _applet("eMRTD", "a0000002471001", "electronic passport"),
    ),
    commands="apduscope_euicc.globalplatform:COMMANDS",
)
