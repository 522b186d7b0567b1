import pytest

from apduscope.sdk.testing.modem import OK, Modem
from apduscope.sdk.testing.profile import tlv
from support import records_of


def fields_of(suci):
    record = records_of(Modem().boot().send("8078000100", tlv(0xA1, suci) + OK))[-1]
    assert (record["command"], record["problem"]) == ("GET IDENTITY", None)
    return record["fields"]


@pytest.mark.parametrize(("scheme", "key_size"), [(1, 32), (2, 33)])
def test_a_concealed_imsi(scheme, key_size):
    fields = fields_of(bytes.fromhex("01 001100 f0ff") + bytes([scheme, 27]) + bytes(key_size) + b"\1" * 5 + b"\2" * 8)
    assert (fields["suci.home_network"], fields["suci.routing_indicator"]) == ("001-001", "0")
    assert (fields["suci.key_id"], fields["suci.ciphertext"], fields["suci.mac"]) == (27, "01" * 5, "02" * 8)


def test_an_nai():
    fields = fields_of(b"\x11type1.rid0.schid0.useridx@example.org")
    assert (fields["suci.supi_format"], fields["suci.nai"]) == (1, "type1.rid0.schid0.useridx@example.org")
