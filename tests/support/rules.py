"""What the tests of the session, file and interface rules share."""

from io import BytesIO

from apduscope.capture.reader import read_stream
from apduscope.capture.stream import Stream
from apduscope.events import Exchange, View
from apduscope.sdk.testing.modem import OK, Modem
from apduscope.sdk.testing.profile import PIN_READS, CardFile, lv, tlv
from apduscope.sdk.testing.texts import plain_hex
from apduscope.settings import Settings
from apduscope.trace import Trace
from support import findings_of

LOST_LINE = "> 00 B0 00 0Z 10\n"
#: Of a card that is no UICC.
OTHER_ATR = bytes.fromhex("3b80800101")


def booted(**isim_contents):
    """A modem with the ISIM selected on channel 1. Keywords such as IST=b"..." replace the ISIM's contents."""
    modem = Modem()
    for name, content in isim_contents.items():
        modem.files["ISIM"][f"EF.{name.replace('_', '-')}"].content = content
    return modem.boot().open_isim()


def table(*services, size=3):
    return sum(1 << number - 1 for number in services).to_bytes(size, "little")


def with_file(modem, name, fid, content, application="ISIM", sfi=None, rule=PIN_READS):
    modem.files[application][name] = CardFile(fid, sfi, content, rule)
    return modem


def fcp(*objects):
    """A successful answer with an FCP of these objects, each given in hex."""
    return tlv(0x62, bytes.fromhex("".join(objects))) + OK


def select_by_name(aid, p2=0x04):
    return bytes([0, 0xA4, 4, p2]) + lv(aid) + b"\0"


def without_reset(modem):
    modem.steps = [step for step in modem.steps if step.command is not None]
    return modem


def with_lost_line(modem, before_last=1):
    """The talk as text, with an unreadable line before its last steps."""
    return plain_hex(modem.steps[:-before_last]) + LOST_LINE + plain_hex(modem.steps[-before_last:])


def untimed(modem):
    return "".join(line.partition(" ")[2] + "\n" for line in plain_hex(modem.steps).splitlines())


def edited(modem, *, view=View.WIRE, then=(), **last):
    """A trace as another kind of source gives it: `last` sets attributes of its last exchange, `then` adds events."""

    def reader(info, settings, registry):
        stream = Stream(BytesIO(plain_hex(modem.steps).encode()).read, "trace")
        events = list(read_stream(stream, info, settings, registry))
        info.view = view
        exchange = next(event for event in reversed(events) if isinstance(event, Exchange))
        for name, value in last.items():
            setattr(exchange, name, value)
        return [*events, *then]

    return Trace("trace", Settings(), reader=reader)


def found(source, rule="*", **settings):
    if isinstance(source, Trace):
        return [each for each in source.check().findings if rule in ("*", each.rule)]
    return findings_of(source, rule, **settings)


def only(source, rule, **settings):
    """The rule's one finding."""
    [finding] = found(source, rule, **settings)
    return finding


def verdict(finding):
    return finding.subject, finding.level, finding.impact, finding.party
