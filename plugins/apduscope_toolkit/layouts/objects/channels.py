"""Objects of the bearer independent protocol, and of the terminal's data connections."""

from ipaddress import ip_address
from typing import Any

from construct import Bytes, Computed, GreedyBytes, Int8ub, Int16ub, Pass, Sequence, Struct

from apduscope.sdk import Layout, counted
from apduscope.sdk.layouts import Bit, Bits, ByTag, F, Mapped, Maybe, Sized
from apduscope_toolkit.layouts import session_requests
from apduscope_toolkit.layouts.declaration import DataObject, Until, coded, example, group, numbered, raw
from apduscope_uicc.codings.alphabets import AccessPointName, CodedText
from apduscope_uicc.codings.dependent import Dependent

_BEARERS = {
    **numbered("circuit switched", "packet service", "default bearer", "local link", "Bluetooth", "IrDA", first=1),
    **numbered("RS232", "cdma2000 packet data", "UTRAN with extended parameters", "WLAN", "E-UTRAN", "NG-RAN", first=7),
    0x10: "USB",
}
_TRANSPORTS = numbered("UDP", "TCP", "TCP server", "UDP, local", "TCP, local", "direct", first=1)
_LINKS = {0: "not established", 1: "listening", 2: "established"}
_SESSION_CAUSES = {
    8: "barred by the operator",
    26: "insufficient resources",
    27: "missing or unknown APN",
    28: "unknown PDN type",
    29: "authentication failed",
    30: "rejected by the gateway",
    31: "rejected, unspecified",
    32: "service option not supported",
    33: "service option not subscribed",
    34: "service option out of order for now",
    36: "regular deactivation",
    37: "QoS not accepted",
    38: "network failure",
    39: "reactivation requested",
    50: "only IPv4 allowed",
    51: "only IPv6 allowed",
    52: "only one address for each bearer allowed",
    54: "no such connection",
    55: "only one connection to this APN allowed",
    57: "only IPv4v6 allowed",
    65: "too many bearers",
    111: "protocol error",
}


def _numbers(prefix: str, size: Layout = Int8ub, **labels: str) -> Layout:
    return Sequence(*(F(f"{prefix}{name}", size, label) for name, label in labels.items()))


_PDP_TYPE = coded("toolkit.pdp_type", "Packet data protocol", {2: "IP", 7: "non-IP"})
_BIT_RATES = raw("toolkit.qos.bit_rates", "Bit rates")
_PARAMETERS = raw("toolkit.bearer_parameters", "Parameters")
# By type of bearer and number of bytes (TS 31.111 8.52).
_BEARER_PARAMETERS = {
    (0x01, 3): _numbers("toolkit.csd.", rate="Data rate", service="Bearer service", element="Connection element"),
    (0x02, 6): Sequence(
        _numbers("toolkit.qos.", precedence="Precedence class", delay="Delay class", reliability="Reliability class"),
        _numbers("toolkit.qos.", peak="Peak throughput class", mean="Mean throughput class"),
        _PDP_TYPE,
    ),
    (0x09, 17): Sequence(
        _numbers("toolkit.qos.", traffic_class="Traffic class"),
        _numbers("toolkit.qos.", Int16ub, uplink="Greatest uplink, kbit/s", downlink="Greatest downlink, kbit/s"),
        _numbers("toolkit.qos.guaranteed_", Int16ub, uplink="Guaranteed uplink", downlink="Guaranteed downlink"),
        _numbers("toolkit.qos.", order="Delivery order", sdu_size="Greatest SDU", sdu_errors="SDU error ratio"),
        _numbers("toolkit.qos.", bit_errors="Residual bit error ratio", erroneous="Delivery of erroneous SDUs"),
        _numbers("toolkit.qos.", transfer_delay="Transfer delay", priority="Traffic handling priority"),
        _PDP_TYPE,
    ),
    **{
        (0x0B, size): Sequence(_numbers("toolkit.qos.", qci="QCI"), Sized(-1, Maybe(_BIT_RATES)), _PDP_TYPE)
        for size in (2, 6, 10, 14)
    },
}


def _bearer_parameters(values: Any, rest: bytes) -> Layout:
    return _BEARER_PARAMETERS.get((values.bearer, len(rest)), _PARAMETERS) if rest else Pass


def _ip_address(tag: int, name: str, label: str, **options: Any) -> DataObject:
    sizes = {0x21: 4, 0x57: 16}
    address = ByTag("address type", {code: Mapped(Bytes(size), ip_address) for code, size in sizes.items()})
    return DataObject(tag, F(name, address, label, value=str, **options), example("21 c0000201", {name: "192.0.2.1"}))


_TLS_RECORDS = {0x14: "TLS cipher change", 0x15: "TLS alert", 0x16: "TLS handshake", 0x17: "TLS data"}


def _describe(data: bytes) -> str:
    record = _TLS_RECORDS.get(data[0]) if len(data) > 5 and data[1] == 3 and data[2] <= 4 else None
    return counted(len(data), "byte") + (f", begins with {record}" if record else "")


_CHANNEL_DATA = F(
    "toolkit.payload",
    Struct(
        "data" / F("toolkit.channel_data", GreedyBytes, "Data", personal="message"),
        F("toolkit.payload_summary", Computed(lambda values: _describe(values.data)), "Holds", summary=True),
    ),
    "Channel data",
)
_LOCAL_ADDRESS = _ip_address(0x3E, "toolkit.local_address", "Local address", personal="location")
_LOCAL_BEARER = coded("toolkit.local_bearer", "Local bearer", numbered("any", "Bluetooth", "IrDA", "RS232", "USB"))


def _local_link(tag: int, name: str, label: str) -> DataObject:
    layout = group(f"{name}_object", label, _LOCAL_BEARER, raw(name, label, personal="unknown"))
    return DataObject(tag, layout, example("01 3503", {name: "3503"}, local_bearer=1))


USUAL = (
    DataObject(
        0x35,
        F(
            "toolkit.bearer_description",
            Struct("bearer" / coded("toolkit.bearer", "Bearer", _BEARERS), Dependent(_bearer_parameters)),
            "Bearer description",
        ),
        example("02 030403041f02", {"toolkit.qos.mean": 31}, bearer=2, pdp_type=2),
    ),
    DataObject(
        0x36,
        _CHANNEL_DATA,
        example("160303000100", channel_data="160303000100", payload_summary="6 bytes, begins with TLS handshake"),
    ),
    DataObject(
        0x37,
        F(
            "toolkit.channel_length",
            Int8ub,
            "Channel data length",
            show=lambda size: "255 bytes or more" if size == 0xFF else counted(size, "byte"),
            summary="data length {}",
        ),
        example("20", channel_length=32),
    ),
    DataObject(
        0x38,
        group(
            "toolkit.channel_status",
            "Channel status",
            Bits(
                Bit("toolkit.channel", 0x07, "Channel", show="channel {}".format, summary=True),
                Bit("toolkit.link", 0xC0, "Link", values=_LINKS, summary=True),
            ),
            coded("toolkit.link_information", "Further information", {0: "none", 5: "link dropped"}),
        ),
        example("81 05", channel=1, link=2, link_information=5),
    ),
    DataObject(0x39, F("toolkit.buffer_size", Int16ub, "Buffer size"), example("0578", buffer_size=1400)),
    DataObject(
        0x3C,
        group(
            "toolkit.transport_level",
            "Transport level",
            coded("toolkit.transport", "Protocol", _TRANSPORTS, summary=True),
            F("toolkit.port", Int16ub, "Port", show="port {}".format, summary=True),
        ),
        example("02 01bb", transport=2, port=443),
    ),
    _LOCAL_ADDRESS,
    DataObject(
        0x41,
        group(
            "toolkit.service_record",
            "Service record",
            _LOCAL_BEARER,
            F("toolkit.service_id", Int8ub, "Service identifier"),
            raw("toolkit.service_data", "Record", personal="unknown"),
        ),
        example("01 07 36", service_id=7, service_data="36"),
    ),
    _local_link(0x42, "toolkit.device_filter", "Device filter"),
    _local_link(0x43, "toolkit.service_search", "Service search"),
    _local_link(0x44, "toolkit.attributes", "Attribute information"),
    DataObject(0x45, raw("toolkit.services", "Available services", personal="unknown"), example("01", services="01")),
    DataObject(
        0x47, F("toolkit.apn", AccessPointName, "Network access name", summary="APN {}"), example("03696d73", apn="ims")
    ),
    DataObject(
        0x49,
        group(
            "toolkit.remote_entity",
            "Remote entity",
            coded("toolkit.remote_coding", "Coding", numbered("IEEE 802", "IrDA")),
            raw("toolkit.remote_address", "Address", personal="unknown"),
        ),
        example("00 020000000001", remote_address="020000000001"),
    ),
    DataObject(
        0x52,
        session_requests.PDP_CONTEXT,
        example("0a41 05 03 03000000 020121 2804 03696d73", apn="ims"),
        holds_secrets=True,
    ),
    DataObject(
        0x7C,
        session_requests.PDN_CONNECTION,
        example("0201d0 31 d1 2804 03696d73 2704 80000d00", apn="ims", pdn_type=3, pco="80000d00"),
        holds_secrets=True,
    ),
)

PDU_SESSION = DataObject(
    0x0C, session_requests.PDU_SESSION, example("2e0501c1 ffff 93 a1", pdu_session=5, pdn_type=3), holds_secrets=True
)
_LOGIN = DataObject(0x0D, F("toolkit.login", CodedText, "Login", secret=True), example("04 6d65", login="me"))
_PASSWORD = DataObject(
    0x0D, F("toolkit.password", CodedText, "Password", secret=True), example("04 7077", password="pw")
)
CREDENTIALS = Until(0x0D, _LOGIN, _PASSWORD)
#: The transport level stands between the two addresses of OPEN CHANNEL.
ADDRESSES = Until(0x3C, _LOCAL_ADDRESS, _ip_address(0x3E, "toolkit.server", "Destination address", summary="server {}"))
DNS_SERVER = _ip_address(0x40, "toolkit.dns_server", "DNS server")
DATA_CONNECTION = (
    DataObject(
        0x0B,
        coded("toolkit.connection_protocol", "Protocol", {0: "IPv4", 1: "IPv6", 3: "IPv4v6", 4: "PPP", 5: "non-IP"}),
        example("01", connection_protocol=1),
    ),
    DataObject(
        0x1D,
        coded("toolkit.connection_status", "Connection", numbered("set up", "rejected", "dropped"), summary=True),
        example("01", connection_status=1),
    ),
    DataObject(
        0x2A,
        coded("toolkit.connection_type", "Kind of connection", numbered("PDP", "PDN", "PDU"), summary=True),
        example("01", connection_type=1),
    ),
    DataObject(
        0x2E, coded("toolkit.session_cause", "Cause", _SESSION_CAUSES, summary=True), example("1b", session_cause=27)
    ),
)
