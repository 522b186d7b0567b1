import pytest

from apduscope.sdk.testing.modem import Modem
from support.files import shown


def classic_read(directory, fid, content):
    modem = Modem().reset().send(f"a0a4000002{directory}", "9f16").send(f"a0a4000002{fid}", "9f0f")
    return shown(modem.send(f"a0b00000{len(content) // 2:02x}", f"{content}9000"))[-1]


@pytest.mark.parametrize(("directory", "name"), [("7f20", "DF.GSM"), ("7f21", "DF.DCS1800")])
def test_the_imsi_of_a_classic_sim(directory, name):
    result = classic_read(directory, "6f07", "080910101032547698")
    assert (result["file"], result["procedure"]) == (f"MF/{name}/EF.IMSI", "gsm.imsi-request")
    assert result["fields"]["usim.imsi"] == "001010123456789"


def test_a_service_counts_only_when_it_is_allocated_and_activated():
    assert classic_read("7f20", "6f38", "e403")["info"] == "SMS storage, advice of charge"


def test_administrative_data_may_lack_the_length_of_the_mnc():
    result = classic_read("7f20", "6fad", "000000")
    assert (result["info"], result["problem"]) == ("mode: normal", None)


def test_the_key_is_masked():
    assert classic_read("7f20", "6f20", "e1" * 8 + "02")["response"] == "**" * 8 + "02"
