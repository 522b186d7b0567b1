import pytest

from apduscope.sdk.testing import profile
from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.profile import CK, IK, PIN, RES, lv
from apduscope.sdk.testing.texts import plain_hex
from support import SAMPLES, records_of, run

KEYS = CK + IK
SUCCESS = b"\xdb" + lv(RES) + lv(CK) + lv(IK)
OK = b"\x90\x00"
OUTPUTS = [("show",), ("show", "-V", "-x"), ("show", "--format", "jsonl"), ("show", "--format", "csv"), ("check",)]


def squeezed(text):
    return "".join(text.lower().split())


def leaks(text):
    found = squeezed(text)
    windows = (secret[start : start + 4].hex() for secret in (RES, CK, IK, PIN[:4]) for start in range(len(secret) - 3))
    return [window for window in (*windows, PIN[:4].decode()) if window in found]


def isim():
    return Modem().boot().open_isim()


@pytest.mark.parametrize("command", OUTPUTS)
def test_no_output_shows_a_secret(command):
    assert leaks(run(*command, SAMPLES / "conforming.pcap").stdout) == []


def test_secrets_show_on_request():
    fields = {
        k: v
        for record in records_of(SAMPLES / "conforming.pcap", show_secrets=True)
        for k, v in record["fields"].items()
    }
    assert (fields["pin.value"], fields["auth.res"], fields["auth.ck"]) == ("7391", RES.hex(), CK.hex())


def test_a_mask_is_two_asterisks_a_byte_and_the_structure_stays():
    record = records_of(isim().authenticate())[-1]
    assert record["response"] == "db08" + "**" * 8 + ("10" + "**" * 16) * 2
    assert (record["fields"]["auth.ck"], record["fields"]["auth.rand"]) == ("**" * 16, profile.RAND.hex())


@pytest.mark.parametrize(
    "modem",
    [
        pytest.param(isim().authenticate(answer=b"\xdb\x04" + SUCCESS[2:] + OK), id="a wrong length"),
        pytest.param(isim().authenticate(answer=SUCCESS[:30] + OK), id="a cut answer"),
        pytest.param(isim().authenticate(answer=SUCCESS[1:] + OK), id="no tag"),
        pytest.param(isim().authenticate(answer=b"\xdc" + SUCCESS[1:] + OK), id="the wrong tag"),
        pytest.param(isim().authenticate(0x80), id="a reserved context"),
        pytest.param(Modem().authenticate(), id="an unknown application"),
        pytest.param(isim().send("00a4040c05f001020304").authenticate(), id="another applet"),
        pytest.param(Modem().send("00c000002c", SUCCESS + OK), id="only the GET RESPONSE"),
        pytest.param(Modem().send("00c0000020", SUCCESS[:32] + OK), id="a part of the GET RESPONSE"),
        pytest.param(isim().send(b"\x00\x20\x00\x01\x04" + PIN[:4], "6700"), id="a short PIN"),
        pytest.param(isim().send(b"\x80\x20\x00\x80\x08" + PIN), id="a PIN in another class"),
        pytest.param(Modem().boot().send(b"\x00\xb0\x88\x00\x21", b"\x01" + KEYS + OK), id="EF.Keys by SFI"),
        pytest.param(Modem().boot().send(b"\x00\xb0\x88\x05\x10", KEYS[4:20] + OK), id="the middle of EF.Keys"),
        pytest.param(Modem().boot().send(b"\x00\xb0\x88\x00\x0c", b"\x01" + KEYS[:11] + OK), id="the start of EF.Keys"),
        pytest.param(Modem().boot().send(b"\x00\xd6\x88\x00\x21\x01" + KEYS, "6982"), id="a refused update"),
        pytest.param(Modem().boot().send(b"\x00\xd6\x88\x01\x10" + CK), id="an update at an offset"),
        pytest.param(Modem().send(b"\x00\xd6\x88\x01\x10" + CK), id="an SFI in an unknown directory"),
        pytest.param(Modem().send("00a4000c026f09").send("00b0000110", CK + OK), id="an id in an unknown directory"),
        pytest.param(Modem().send("00b0000021", b"\x01" + KEYS + OK), id="an unknown file"),
    ],
)
def test_secrets_stay_masked_where_decoding_fails(modem):
    assert leaks(run("show", "-V", "-x", "-", stdin=plain_hex(modem.steps)).stdout) == []
    assert leaks(str(records_of(modem))) == []
    assert leaks(str(records_of(modem, show_secrets=True)))


def test_damaged_lines_are_not_quoted():
    text = plain_hex(isim().steps) + f"< {(SUCCESS + OK).hex(' ')}\n> 00 20 00 01 08 {PIN.hex(' ')} 0\n"
    for command in OUTPUTS:
        assert leaks(run(*command, "-", stdin=text).stdout) == []
