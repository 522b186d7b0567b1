"""Challenges, answers and modems for the tests of AUTHENTICATE."""

from apduscope.aka import gba
from apduscope.check.runs import Runs
from apduscope.events import View
from apduscope.sdk.testing import profile
from apduscope.sdk.testing.modem import OK, Modem
from apduscope.sdk.testing.profile import CardFile, lv, tlv
from simulation.challenges import Challenge
from support import events_of, findings_of, trace_of

OP = bytes.fromhex("cdc202d5123e20f62b6d676ac72cb318")
NAF_ID = b"naf.example.org\x01\x00\x00\x00\x02"
CHALLENGE = lv(profile.RAND) + lv(profile.AUTN)
SUCCESS = b"\xdb" + lv(profile.RES) + lv(profile.CK) + lv(profile.IK)
SOME_NAF_KEY = b"\xdb" + lv(b"\x77" * 32) + OK
DIGEST = lv(b"example.org") + lv(b"a1b2") + lv(b"c3d4")
KEY_IDENTIFIER = tlv(0xA0, tlv(0x83, NAF_ID) + b"".join(tlv(tag, bytes([tag]) * 4) for tag in range(0x84, 0x88)))
KEY_DERIVATION = tlv(0x73, tlv(0x80, b"\x01") + tlv(0x81, bytes(16)) + tlv(0x82, b"\x5a" * 16) + KEY_IDENTIFIER)
KEY_CHECK = tlv(0x73, tlv(0x80, b"\x02") + KEY_IDENTIFIER)
KEY_DERIVED = tlv(0x73, tlv(0x80, b"\xdb") + tlv(0x82, b"\xa5" * 16))


class Vector(Challenge):
    """A challenge in GBA's forms too."""

    def __init__(self, *arguments, **options):
        super().__init__(*arguments, **options)
        self.bootstrap = b"\xdd" + lv(self.rand) + lv(self.opening + gba.modified_mac(self.mac, self.ik))
        self.bootstrapped = b"\xdb" + lv(gba.modified_res(self.res)) + OK
        self.naf_key = b"\xdb" + lv(gba.ks_ext_naf(self.ck, self.ik, self.rand, profile.IMPI.encode(), NAF_ID)) + OK


class AuthModem(Modem):
    """Its card's ISIM offers every context, and has the files of GBA."""

    def __init__(self, pin_enabled=True, services=0x0F):
        super().__init__(pin_enabled)
        isim = self.files["ISIM"]
        isim["EF.IST"].content = bytes([services, 0])
        isim["EF.GBABP"] = CardFile(0x6FD5, None, b"\xff" * 64, profile.PIN_UPDATES)
        isim["EF.GBANL"] = CardFile(0x6FD7, None, [b"\xff" * 48] * 2)

    def ready(self):
        return self.boot().open_isim().initialise_isim()

    def ask(self, p2, data, answer, p1=0):
        return self.send(bytes([0, 0x88, p1, p2]) + lv(data) + b"\0", answer)

    def aka(self, vector, answer=None):
        return self.ask(0x81, vector.challenge, answer or vector.success)

    def bootstrap(self, vector, answer=None):
        return self.ask(0x84, vector.bootstrap, answer or vector.bootstrapped)

    def store_btid(self):
        data = lv(b"btid@bsf.example.org") + lv(b"2030-01-01T00:00:00Z")
        return self.select("EF.GBABP").send(b"\x00\xd6\x00\x11" + lv(data))

    def derive(self, answer=SOME_NAF_KEY):
        return self.ask(0x84, b"\xde" + lv(NAF_ID), answer)

    def block(self, p1, data, status, p2=0x86):
        return self.send(bytes([0, 0x89, p1, p2]) + lv(data), status)

    def collect(self, p1, data, status="9000", p2=0x86):
        return self.send(bytes([0, 0x89, p1, p2, len(data)]), data + bytes.fromhex(status))


def ready(**options):
    return AuthModem(**options).ready()


def auth_findings(source, **settings):
    """The findings of the rules of AUTHENTICATE, GBA and HTTP Digest."""
    return [each for each in findings_of(source, **settings) if each.rule.startswith(("auth-", "gba-", "http-"))]


def client_findings(source, rule):
    """The findings of a pattern of rules, had the talk been one client's view."""
    trace = trace_of(source, select=(rule,))
    trace.info.view_of = lambda card: View.CLIENT
    return trace.check().findings


def rules_of(source, **settings):
    return sorted(each.rule for each in auth_findings(source, **settings))


def only(source, rule, **settings):
    """The one finding of these rules, which must be of `rule`."""
    found = auth_findings(source, **settings)
    assert [each.rule for each in found] == [rule]
    return found[0]


def last_outcome(source):
    runs = Runs()
    for event in events_of(source):
        runs.add(event)
    return runs.finish()[-1].outcome


def hex_trace(*pairs):
    """A pasted trace with no reset: commands and answers in turn, as bytes or hex."""
    lines = (f"{'><'[n % 2]} {each if isinstance(each, str) else each.hex()}" for n, each in enumerate(pairs))
    return "\n".join(lines) + "\n"
