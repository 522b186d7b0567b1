"""What the tests of the area `network` share."""

from apduscope.sdk.testing import network
from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.profile import lv, swapped
from apduscope.sdk.testing.toolkit import fetch, respond
from support import trace_of, verdict_of

HOME, VISITED, OTHER = "001-01", "262-01", "262-02"
_LOCAL_INFORMATION = 0x26


def started(**contents):
    """A modem that has read the network's files. Keywords such as LOCI=b"..." replace their contents."""
    modem = Modem()
    for name, content in contents.items():
        modem.files["USIM"][f"EF.{name}"].content = content
    modem.boot()
    for name in ("EF.LOCI", "EF.PSLOCI", "EF.EPSLOCI", "EF.FPLMN", "EF.EHPLMN"):
        modem.read(name)
    return modem


def listing(*networks, size=12):
    return b"".join(map(network.plmn, networks)).ljust(size, b"\xff")


def switch_imsi(modem, imsi):
    modem.files["USIM"]["EF.IMSI"].content = lv(swapped("9" + imsi))
    return modem.read("EF.IMSI")


def switch_profile(modem):
    modem.files = Modem().files
    modem.files["MF"]["EF.ICCID"].content = swapped("8900101000000999992")
    modem.files["USIM"]["EF.IMSI"].content = lv(swapped("9001020000054321"))
    return modem.boot()


def register(modem, plmn=VISITED, file="EF.EPSLOCI"):
    return network.store_location(modem, file, plmn, network.UPDATED)


def give_location(modem, result, plmn=None):
    """The terminal's answer to PROVIDE LOCAL INFORMATION."""
    objects = network.cell(plmn).hex() if plmn else ""
    return respond(fetch(modem, _LOCAL_INFORMATION), _LOCAL_INFORMATION, result=result, objects=objects)


def area_of(source, **settings):
    return next(each for each in verdict_of(source, **settings).areas if each.area == "network")


def story_of(source, **settings):
    area = area_of(source, **settings)
    return area.status, " ".join(area.sentences)


def told(source, kind, **settings):
    return [each for each in trace_of(source, **settings).timeline() if each.event == f"network.{kind}"]


def fields_of(source, kind, *names):
    return [tuple(each.fields[name] for name in names) for each in told(source, kind)]
