"""The names of applications that cards commonly hold beside the eUICC's: payment, identity and the like."""

from apduscope.sdk import Application

_EMV = "apduscope_uicc.iso_commands:EMV_COMMANDS"


def applet(name: str, aid: str, title: str, commands: str | None = None) -> Application:
    return Application(name, bytes.fromhex(aid), title, file_system=False, commands=commands or ())


OTHER_APPLICATIONS = (
    Application("HPSIM", bytes.fromhex("a000000087100a"), "Hosting Party Subscription Identity Module"),
    applet("PSE", b"1PAY.SYS.DDF01".hex(), "payment system environment"),
    applet("PPSE", b"2PAY.SYS.DDF01".hex(), "contactless payment system environment"),
    applet("Visa", "a0000000031010", "payment application", _EMV),
    applet("VisaElectron", "a0000000032010", "payment application", _EMV),
    applet("Mastercard", "a0000000041010", "payment application", _EMV),
    applet("Maestro", "a0000000043060", "payment application", _EMV),
    applet("Amex", "a00000002501", "payment application", _EMV),
    applet("CB", "a000000042", "payment application", _EMV),
    applet("JCB", "a0000000651010", "payment application", _EMV),
    applet("Discover", "a0000001523010", "payment application", _EMV),
    applet("UnionPay", "a0000003330101", "payment application", _EMV),
    applet("PIV", "a000000308", "Personal Identity Verification"),
    applet("OpenPGP", "d27600012401", "OpenPGP card"),
    applet("FIDO", "a0000006472f0001", "FIDO authenticator"),
    applet("NDEF", "d27600008501", "NFC Forum type 4 tag"),
    applet("eMRTD", "a0000002471001", "electronic passport"),
)
