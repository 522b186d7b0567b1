"""Qualcomm's binary logs are counted and explained, not decoded."""

import gzip
from random import Random

import pytest

from apduscope.errors import InputError
from simulation.diag import SAMPLE, WRITERS, dlf, frame, hdf, qmdl
from support import events_of, run

NO_CARD = [each for each in SAMPLE if each[0] >> 12 == 0xB]


def refusal(data):
    with pytest.raises(InputError) as raised:
        events_of(data)
    return str(raised.value)


@pytest.mark.parametrize("suffix", WRITERS)
@pytest.mark.parametrize("times", [1, 500])
def test_the_card_packets_are_counted(suffix, times):
    told = refusal(WRITERS[suffix](SAMPLE * times))
    assert (
        f"DIAG log (.{suffix}) with {3 * times:,} card packets ({2 * times:,} of log code 0x19B7 and {times} of log "
        f"code 0x1098) among {5 * times:,} log packets"
    ) in told
    assert told.endswith("filter on log code 0x19B7, save it as text, and give apduscope that file")


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_log_without_card_packets_names_the_mask(suffix, tmp_path):
    path = tmp_path / "log.gz"
    path.write_bytes(gzip.compress(WRITERS[suffix](NO_CARD)))
    result = run("check", path)
    assert result.exit_code == 2
    assert "with 2 log packets, and none of them is card traffic" in result.stderr
    assert "log code 0x19B7 (UIM APDU) in the mask" in result.stderr


def test_a_code_whose_export_has_no_reader():
    assert "cannot read that code: record again" in refusal(qmdl([(0x14CE, b"\1")]))


def test_frames_that_are_damaged_enciphered_or_no_log_packets():
    told = refusal(qmdl(SAMPLE)[5:] + frame(b"\x60\1\2") + frame(b"\x9e\1\2") + qmdl(SAMPLE)[:9])
    assert "among 4 log packets" in told
    assert told.endswith("Not counted: 2 damaged frames. Not counted: 1 enciphered packet")


def test_records_that_are_cut_short():
    assert refusal(dlf(SAMPLE)[:-1]).endswith("The count ends at a record that is damaged or cut short")


def test_packets_with_other_bytes_between_them():
    assert "among 10 log packets" in refusal(b"\1\2\3" + hdf(SAMPLE) + bytes(50) + hdf(SAMPLE))


def test_other_binary_data_is_not_taken_for_one():
    for seed in range(50):
        assert "DIAG" not in refusal(b"\1" + Random(seed).randbytes(1 << 16))
