"""The target for --network: what tshark prints goes through the readers, the join and its sentences."""

from base64 import b64encode

from apduscope.capture.pcapng_writer import RAW_IP
from apduscope.capture.tshark.pdml import FrameParser
from apduscope.network.captures import Network
from apduscope.network.protocols.frames import FIELDS, FrameReader
from apduscope.network.sieve import is_media
from apduscope.network.store import Store
from apduscope.sdk.testing import Modem, trace_of
from apduscope.sdk.testing.profile import AUTN, IMPI, RAND, RES
from apduscope.settings import Settings

_PARSER = FrameParser(FIELDS)
_CARD = Modem().open_isim().read("EF.IMPI").authenticate().wait(9).status()
_Fields = dict[str, object]


def join(data: bytes) -> None:
    is_media(RAW_IP, data)
    network, store, reader = Network(()), Store(), FrameReader()
    network.read(Settings(), "input")
    store.add(message for frame in _PARSER.frames(data) for message in reader.messages(frame))
    network.hold(store)
    list(trace_of(_CARD, settings=Settings(network=network)).timeline())


def _pdml(*frames: tuple[str, _Fields]) -> bytes:
    def field(name: str, value: object) -> str:
        raw = value if isinstance(value, bytes) else str(value).encode()
        return f'<field name="{name}" show="{"" if isinstance(value, bytes) else value}" value="{raw.hex()}"/>'

    return "".join(
        f'\n  <proto name="geninfo">{field("num", number)}<field name="timestamp" value="{number}.5"/>'
        f'\n  <proto name="{protocol}">{"".join(field(*each) for each in fields.items())}</packet>'
        for number, (protocol, fields) in enumerate(frames, 1)
    ).encode()


def _sip(more: _Fields) -> tuple[str, _Fields]:
    header = {"sip.auth.scheme": "", "sip.auth.nonce": b64encode(RAND + AUTN), "sip.auth.algorithm": b"AKAv1-MD5"}
    return "sip", {"sip.CSeq.method": "REGISTER", "sip.CSeq.seq": 1, **header, **more}


def _nas(number: int, more: _Fields) -> tuple[str, _Fields]:
    return "ngap", {"ngap.RAN_UE_NGAP_ID": 1, "ngap.AMF_UE_NGAP_ID": 1, "nas-5gs.mm.message_type": number, **more}


def _eap(code: int, attribute: int, value: bytes) -> tuple[str, _Fields]:
    head = {"eap.code": code, "eap.type": 23, "eap.aka.subtype": 1}
    return "eap", {**head, "eap.aka.subtype.type": attribute, "eap.aka.subtype.value": value}


SEEDS = [
    _pdml(
        _sip({"sip.Status-Code": 401}),
        _sip({"sip.auth.username": IMPI, "sip.auth.digest.response": "00"}),
        _sip({"sip.Status-Code": 403}),
    ),
    _pdml(
        ("diameter", {"diameter.cmd.code": 318, "diameter.E-UTRAN-Vector": "", "diameter.RAND": RAND}),
        _nas(0x56, {"gsm_a.dtap.rand": RAND, "gsm_a.dtap.autn": AUTN}),
        _nas(0x57, {"nas-eps.emm.res": RES, "e212.5gstai.mcc": 1, "e212.5gstai.mnc": 1}),
        _nas(0x44, {"nas-5gs.mm.5gmm_cause": 11}),
        _nas(0x56, {"gsm_a.dtap.rand": AUTN}),
    ),
    _pdml(_eap(1, 1, bytes(2) + RAND), _eap(2, 3, b"\0\x40" + RES), _eap(4, 0, b"")),
]
