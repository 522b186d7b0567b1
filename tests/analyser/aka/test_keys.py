import pickle
import subprocess
import sys

import pytest

from apduscope.aka.keys import load_keys
from apduscope.errors import UsageError
from support import SAMPLES, run

K, OP, OPC = "465b5ce8b199b49faa5f0a2ee238a6bc", "cdc202d5123e20f62b6d676ac72cb318", "cd63cb71954a9f4e48a5994e37a02baf"
MILENAGE = f'algorithm = "milenage"\nk = "{K}"\n'


@pytest.fixture
def load(tmp_path):
    def load(content):
        path = tmp_path / "keys.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_keys(path)

    return load


@pytest.mark.parametrize(
    "text",
    [
        f'{MILENAGE}opc = "{OPC}"',
        f'{MILENAGE}op = "{OP}"',
        f'{MILENAGE}op = "{OP}"\nopc = "{OPC}"',
        f'\ufeffAlgorithm = "MILENAGE"\nK = "0x{K.upper()}"\nOPc = "{bytes.fromhex(OPC).hex(" ")}"',
        f'{MILENAGE}opc = "{OPC}"\nrotations = [64, 0, 32, 64, 96]',
    ],
)
def test_ways_to_write_the_same_keys(load, text):
    credentials = load(text).of("ISIM")
    assert (credentials.k.hex(), credentials.derived_key().hex()) == (K, OPC)


def test_tuak_takes_a_long_key_and_iterations(load):
    credentials = load(f'algorithm = "tuak"\nk = "{K * 2}"\ntopc = "{OP * 2}"\niterations = 2').of("USIM")
    assert (len(credentials.k), credentials.iterations, credentials.derived_key().hex()) == (32, 2, OP * 2)


def test_an_application_may_have_keys_of_its_own(load):
    own = f'[usim]\nalgorithm = "xor"\nk = "{K}"'
    keys = load(f'{MILENAGE}opc = "{OPC}"\n{own}')
    assert (keys.of("ISIM").algorithm, keys.of("USIM").algorithm, keys.of(None)) == ("milenage", "xor", None)
    assert load(own).of("ISIM") is None


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the algorithm is missing"),
        (f'algorithm = "{K}"', "the algorithm is unknown"),
        ('algorithm = "xor"', "k is missing"),
        (MILENAGE, "milenage needs opc or op"),
        (f'{MILENAGE}opc = "{OPC[:-1]}"', "opc has 31 hex digits, not 32"),
        (f'{MILENAGE}opc = "{OPC[:-1]}g"', "opc holds a character that is not a hex digit"),
        (f"{MILENAGE}opc = 0x{OPC}", "opc must be hex digits in quotes"),
        (f"{MILENAGE}opc = {OPC}\n", "not valid TOML at line 3"),
        (f"[{K}]\n[{K}]\n", "not valid TOML at line 2"),
        (f'{MILENAGE}op = "{OP}"\nopc = "{OP}"', "opc does not follow from k and op"),
        (f'{MILENAGE}topc = "{OPC}"', "topc does not belong with milenage"),
        (f'{MILENAGE}{OPC} = "opc"', "an unknown entry does not belong"),
        (f'{MILENAGE}K = "{K}"', "given twice"),
        (f'{MILENAGE}opc = "{OPC}"\nrotations = [1]', "rotations must be a list of five"),
        (f'{MILENAGE}opc = "{OPC}"\nrotations = [1, 2, 3, 4, 128]', "from 0 to 127"),
        (f'algorithm = "tuak"\nk = "{K}"\ntop = "{OP}"', "top has 32 hex digits, not 64"),
        (f'algorithm = "tuak"\nk = "{K}"\niterations = true', "iterations must be a whole number"),
        (f'isim = "{K}"', "isim must be a table"),
        ('[isim]\nalgorithm = "xor"', "in [isim], k is missing"),
        (bytes.fromhex(K), "not UTF-8"),
        pytest.param("#" * 70000, "far too large", id="large"),
    ],
)
def test_a_bad_file_is_explained_without_its_keys(load, content, message):
    with pytest.raises(UsageError) as raised:
        load(content)
    said = str(raised.value)
    assert message in said
    assert "keys.toml" in said
    assert not any(key[:8] in said for key in (K, OP, OPC))


def test_a_missing_file(tmp_path):
    with pytest.raises(UsageError, match="No such file"):
        load_keys(tmp_path / "absent.toml")


def test_a_bad_file_ends_the_command_with_status_2(tmp_path):
    (tmp_path / "keys.toml").write_text(MILENAGE)
    result = run("check", SAMPLES / "conforming.pcap", "--keys", tmp_path / "keys.toml")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "milenage needs opc or op" in result.stderr


def test_keys_pickle_after_use_and_show_in_no_repr():
    keys = load_keys(SAMPLES / "keys.toml")
    keys.shared.functions()
    assert pickle.loads(pickle.dumps(keys)) == keys
    assert repr(keys.shared.k) not in repr(keys) + repr(keys.shared)


@pytest.mark.slow
def test_cryptography_is_not_imported_without_keys():
    script = "import sys; from apduscope.trace import Trace; Trace(sys.argv[1]).check(); print(*sys.modules)"
    result = subprocess.run(
        [sys.executable, "-c", script, SAMPLES / "conforming.pcap"], capture_output=True, check=True
    )
    assert b"apduscope.aka.verify" in result.stdout
    assert b"cryptography" not in result.stdout
