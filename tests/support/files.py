"""Reads one file with given contents, for tests of declarations."""

from apduscope.decode.exchange import parse_content
from apduscope.events import Exchange
from apduscope.present.records.traces import event_record
from apduscope.present.text.listing import summary
from apduscope.sdk.testing.modem import OK, Modem
from support import trace_of


def in_application(name):
    return Modem(pin_enabled=False).reset().select_application(name)


def read(modem, path, content, record=None):
    """Selects a path from the MF, and reads the bytes that `content` gives in hex as the whole file or record."""
    data = bytes.fromhex(content)
    modem.send(f"00a4080c {len(path) // 2:02x} {path}")
    return modem.send(f"00b2{record:02x}04{len(data):02x}" if record else "00b0000000", data + OK)


def shown(source, **settings):
    """The JSON record of each access, with the listing's summary as "info" and the rules' view as "malformed"."""
    trace = trace_of(source, **settings)
    decoder, records = trace.decoder(), []
    for event in trace.events(judge=False):
        if isinstance(event, Exchange) and event.access:
            decoded, parsed = decoder.decode(event), parse_content(event)
            more = {"info": summary(event, decoded), "malformed": parsed and parsed.problem}
            more["decoded"] = any(each.fields for each in decoded.sections if each.part in ("data", "response"))
            records.append(event_record(event, decoded) | more)
    return records


def shown_file(application, fids, content, record=None, **settings):
    return shown(read(in_application(application), f"7fff{fids}", content, record), **settings)[-1]
