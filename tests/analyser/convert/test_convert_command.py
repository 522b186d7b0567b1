"""`apduscope convert` as a user meets it, and its pcapng as Wireshark reads it."""

import subprocess

import pytest

from apduscope.sdk.testing import profile
from apduscope.sdk.testing.modem import as_t0
from apduscope.sdk.testing.texts import plain_hex
from simulation.logs import WRITERS
from simulation.recordings import as_pcap, recordings
from simulation.scenarios import conforming, missing_step
from support import SAMPLES, exchanges_of, records_of, run, run_process, verdict_of, wire_of
from support.private_talk import IMSI, SECRETS, found_in, private_talk
from support.tshark import tshark_fields


def pcapng(source, *options):
    return run("convert", "-", "--format", "pcapng", "-o", "-", *options, stdin=source).stdout_bytes


class TestWireshark:
    @pytest.mark.slow
    def test_it_dissects_every_command_of_a_t1_capture_as_t0(self):
        steps = conforming().steps
        capture = pcapng(as_pcap(*recordings(steps)["usbpcap"]))
        rows = tshark_fields(capture, "gsm_sim.apdu.ins", "gsm_sim.apdu.sw", only="udp.payload[12] == 00")
        wanted = [(f"0x{command[1]:02x}", f"0x{answer[-2:].hex()}") for command, answer, _ in as_t0(steps) if command]
        assert rows == wanted
        assert tshark_fields(capture, "frame.number", only="_ws.malformed && udp.payload[12] == 00") == []

    @pytest.mark.slow
    def test_it_shows_the_atr_and_the_times(self):
        source = (SAMPLES / "conforming.pcap").read_bytes()
        rows = tshark_fields(pcapng(source), "frame.time_epoch", "udp.payload")
        assert rows[0][1][24:] == f"01000000{profile.ATR.hex()}"
        [authenticate] = [float(time) for time, payload in rows if payload[32:36] == "0188"]
        assert authenticate == pytest.approx(1_800_000_002.375, abs=1e-6, rel=0)

    @pytest.mark.slow
    def test_a_finding_is_a_comment_on_the_packets_that_it_cites_by_their_new_numbers(self):
        capture = pcapng(plain_hex(missing_step().steps))
        [finding] = verdict_of(capture).findings
        rows = tshark_fields(capture, "frame.number", "frame.comment", only="frame.comment")
        assert rows
        assert {int(number) for number, _ in rows} <= set(finding.frames)
        assert {text for _, text in rows} == {
            f"{finding.level} init-step-missing [terminal]: {finding.message} ({finding.clause})"
        }

    @pytest.mark.slow
    def test_a_clean_trace_has_no_comment(self):
        assert tshark_fields(pcapng(plain_hex(conforming().steps)), "frame.comment") == []

    @pytest.mark.slow
    def test_cards_have_addresses_of_their_own_also_after_wireshark_has_saved_the_file(self):
        source = (
            "C-APDU1: 80f2000c\nR-APDU1: 9000\nC-APDU2: 80f2010c\nR-APDU2: 9000\nC-APDU1: 80f2020c\nR-APDU1: 9000\n"
        )
        capture = pcapng(source)
        cards = [each.card[-1] for each in exchanges_of(source)]
        assert sorted(cards) == ["1", "1", "2"]
        assert tshark_fields(capture, "ip.src") == [(f"127.0.0.{card}",) for card in cards]
        saved = subprocess.run(["tshark", "-r", "-", "-w", "-"], input=capture, capture_output=True, check=True).stdout
        assert wire_of(saved) == wire_of(source)
        assert [each.card[-1] for each in exchanges_of(saved)] == cards


class TestSecrets:
    @pytest.mark.parametrize("output_format", ["pcapng", "hex"])
    def test_they_are_blanked_unless_asked_for(self, output_format):
        command = ("convert", "-", "--format", output_format, "-o", "-")
        text = plain_hex(private_talk().steps)
        result = run(*command, stdin=text)
        assert found_in(result.stdout_bytes, (*SECRETS, IMSI[6:])) == [IMSI[6:]]
        assert "Blanked the secrets in 6 exchanges; --show-secrets keeps them." in result.stderr
        assert found_in(run(*command, "--show-secrets", stdin=text).stdout_bytes, SECRETS) == list(SECRETS)

    def test_wherever_the_trace_starts(self):
        steps = conforming().steps
        for start in range(0, len(steps) - 2, 2):
            assert found_in(pcapng(plain_hex(steps[start:])), SECRETS) == []
        orphan = f"> 00c000002c\n< db08{profile.RES.hex()}10{profile.CK.hex()}10{profile.IK.hex()}9000\n"
        assert found_in(pcapng(orphan), SECRETS) == []

    def test_all_else_is_unchanged(self):
        text = plain_hex(conforming().steps)
        before, after = ([(each["data"], each["response"]) for each in records_of(x)] for x in (text, pcapng(text)))
        assert before == after


@pytest.mark.parametrize(
    ("source", "said", "comment"),
    [
        (
            "> 00b0000002\n< 01029000\n> 00b0000002\n",
            "no whole packet for 1 exchange",
            "READ BINARY has no status word",
        ),
        (f"> 00d6000000012c{'11' * 300}\n< 9000\n", "T=0 cannot carry", "UPDATE BINARY is not a T=0 transfer"),
        ("> 80f2000c\n< 9000\n> 00b00g0002\n", "damaged in 1 place", "After this packet: in the source, line 3"),
        ("> 80f2000c\n< 9000\npower off\n", "loss of power", "After this packet: powered off"),
        ("> 0020000108 xxxxxxxxxxxxxxxx\n< 9000\n", "left out the data of 1 exchange", "left out the data"),
        ('AT+CRSM=176,12258,0,0,1\n+CRSM: 144,0,"98"\nOK\n', "with no SELECT", "names its file: MF/EF.ICCID"),
        (WRITERS["scriptor", ""](missing_step().steps), "has no time for", "init-step-missing"),
    ],
)
def test_it_says_what_gsmtap_cannot_hold(source, said, comment):
    result = run("convert", "-", "--format", "pcapng", "-o", "-", stdin=source)
    assert said in result.stderr
    assert any(comment in text for (text,) in tshark_fields(result.stdout_bytes, "frame.comment"))


class TestOutput:
    @pytest.fixture
    def trace(self, tmp_path):
        path = tmp_path / "boot.txt"
        path.write_text(plain_hex(conforming().steps))
        return path

    @pytest.mark.parametrize(("name", "start"), [("x.PCAPNG", b"\n\r\r\n"), ("x.hex", b"# apduscope hex")])
    def test_the_name_chooses_the_format(self, trace, name, start):
        result = run("convert", trace, "-o", trace.with_name(name))
        assert (result.exit_code, result.stdout) == (0, "")
        assert result.stderr.startswith("Wrote 36 exchanges to ")
        assert trace.with_name(name).read_bytes().startswith(start)

    def test_a_name_that_says_no_format_is_refused(self, trace):
        result = run("convert", trace, "-o", trace.with_name("x.pcap"))
        assert result.exit_code == 2
        assert "must end in .pcapng" in result.stderr

    def test_no_input_is_overwritten(self, trace):
        before, link, keys = trace.read_bytes(), trace.with_name("link.txt"), trace.with_name("keys.txt")
        link.symlink_to(trace)
        keys.write_bytes((SAMPLES / "keys.toml").read_bytes())
        for arguments in (("-o", trace), ("-o", link), ("--keys", keys, "-o", keys)):
            assert "is an input" in run("convert", trace, *arguments).stderr
        with trace.open("rb") as file:
            assert b"is an input" in run_process("convert", "-", "-o", trace, stdin=file).stderr
        assert trace.read_bytes() == before

    @pytest.mark.parametrize("name", ["old.pcapng", "old.hex"])
    def test_a_failure_leaves_the_old_file(self, trace, name):
        trace.write_text("nothing of a card\n")
        trace.with_name(name).write_text("old")
        assert run("convert", trace, "-o", trace.with_name(name)).exit_code == 2
        assert {file.name: file.read_text() for file in trace.parent.iterdir() if file != trace} == {name: "old"}

    def test_help_has_examples(self):
        assert "apduscope convert --redact boot.pcapng -o" in run("convert", "--help").stdout
