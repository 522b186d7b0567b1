import json
import os
import pty
import subprocess
import sys
from select import select

import pytest
from click import Option, unstyle

from apduscope.cli import COMMANDS, cli
from apduscope.sdk.testing.modem import Modem
from apduscope.sdk.testing.profile import text_object
from apduscope.sdk.testing.texts import plain_hex
from support import SAMPLES, run, run_process

pytestmark = pytest.mark.slow

BAD = SAMPLES / "wrong-p2.pcap"


def on_a_terminal(*arguments, program=("-m", "apduscope"), stdout=None, waits_for="", then=b"", **environment):
    """What the screen was sent. Standard input stays open until it shows `waits_for`, and is `then` given its bytes."""
    ours, theirs = pty.openpty()
    command = [sys.executable, *program, *map(str, arguments)]
    environment = (
        {key: value for key, value in os.environ.items() if key != "NO_COLOR"} | {"TERM": "xterm"} | environment
    )
    with (
        subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=stdout or theirs, stderr=theirs, env=environment
        ) as process,
        os.fdopen(ours, "rb", buffering=0) as screen,
    ):
        os.close(theirs)
        shown = b""
        try:
            while select([screen], [], [], 300)[0] and (chunk := screen.read(65536)):
                shown += chunk
                if waits_for.encode() in shown and not process.stdin.closed:
                    process.stdin.write(then)
                    process.stdin.close()
        except OSError:
            # Linux reports the other end's closing as an error.
            pass
    return shown.decode()


@pytest.mark.parametrize("command", [("show",), ("show", "--procedures"), ("check",)])
def test_colour_only_on_a_terminal_that_wants_it(command):
    assert "\x1b[31m" in on_a_terminal(*command, BAD)
    assert "\x1b" not in on_a_terminal(*command, BAD, NO_COLOR="1")
    assert "\x1b" not in run(*command, BAD).stdout


def test_columns_stay_aligned_with_long_names():
    modem = Modem().boot().send("80aa0000 04 a9028100").send("00a4080c 08 7f105f775f784f01").open_isim().read("EF.AD")
    heading, _, *lines = run("show", "-", stdin=plain_hex(modem.steps)).stdout.splitlines()
    column = heading.index("SW")
    assert {line[column : column + 5] for line in lines} == {"9000 "}


def test_procedures_as_text():
    lines = run("show", "--procedures", BAD).stdout.splitlines()
    assert any("ISIM initialisation" in line and "completed" in line and "TS 31.103 5.1.1.2" in line for line in lines)
    assert "authentication" in lines[-1]
    assert "failed" in lines[-1]


def test_a_filter_picks_whole_procedures():
    lines = run("show", "--procedures", "--format", "jsonl", "-Y", "isim.impi", BAD).stdout.splitlines()
    assert [(each["procedure"], len(each["steps"]), each["part_of"]) for each in map(json.loads, lines)] == [
        ("isim.initialisation", 16, None),
        ("isim.impi-request", 2, "isim.initialisation"),
    ]


@pytest.mark.parametrize("command", [("card", BAD), ("diff", BAD, SAMPLES / "conforming.pcap"), ("check", BAD)])
def test_plain_for_a_pipe_and_a_dumb_terminal(command):
    assert "\x1b[1m" in on_a_terminal(*command)
    assert "\x1b" not in on_a_terminal(*command, TERM="dumb") + on_a_terminal(*command, NO_COLOR="1")
    assert "\x1b" not in run(*command).stdout


@pytest.mark.parametrize(
    "command",
    [("check", BAD), ("card", BAD), ("diff", BAD, SAMPLES / "wrong-pin.pcap"), ("rules",), ("rules", "pin-*")],
)
def test_text_fits_the_terminal(command):
    def widest(text):
        return max(len(line) for line in unstyle(text).splitlines() if str(SAMPLES) not in line)

    assert widest(on_a_terminal(*command, COLUMNS="80")) <= 80 < widest(run(*command).stdout)


def test_wrapping_loses_no_word():
    assert unstyle(on_a_terminal("check", BAD, COLUMNS="50")).split() == run("check", BAD).stdout.split()


@pytest.mark.parametrize("command", [("check",), ("card",), ("show", "--procedures"), ("diff", BAD)])
def test_a_slow_input_gets_a_bar_that_is_gone_before_the_result(command):
    shown = on_a_terminal(*command, "-", waits_for="Reading standard input", then=BAD.read_bytes(), COLUMNS="300")
    bar, _, result = shown.rpartition("\x1b[2K")
    assert "Reading standard input" in bar
    assert "Reading" not in result
    assert unstyle(result).split() == run(*command, "-", stdin=BAD.read_bytes()).stdout.split()


def test_the_bar_keeps_out_of_the_output(tmp_path):
    with (tmp_path / "out").open("wb") as file:
        on_a_terminal("show", "-", stdout=file, waits_for="Reading", then=BAD.read_bytes())
    assert (tmp_path / "out").read_text() == run("show", BAD).stdout


def test_the_bar_of_a_file_shows_the_part_that_is_read(tmp_path):
    (tmp_path / "[long]").write_bytes(bytes(4 << 16))
    script = """if True:
        import sys
        from apduscope.capture.stream import open_stream
        from apduscope.cli.reading import reading_progress
        with reading_progress(), open_stream(sys.argv[1]):
            sys.stdin.read()
    """
    shown = on_a_terminal(tmp_path / "[long]", program=("-c", script), waits_for="%")
    assert "Reading [long]" in shown
    assert "25%" in shown


@pytest.mark.parametrize(
    ("command", "status"),
    [(("show", BAD), 0), (("card", BAD), 0), (("diff", BAD, BAD), 0), (("rules",), 0), (("check", BAD), 1)],
)
def test_a_closed_pipe_is_quiet_and_hides_no_finding(command, status):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as pipe:
        arguments = [sys.executable, "-m", "apduscope", *command]
        result = subprocess.run(arguments, stdout=pipe, stderr=subprocess.PIPE, check=False)
    assert (result.returncode, result.stderr) == (status, b"")


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_a_terminal_without_unicode(encoding):
    modem = Modem()
    modem.files["ISIM"]["EF.IMPI"].content = text_object("\N{CJK UNIFIED IDEOGRAPH-4E2D}@example.org")
    trace = plain_hex(modem.boot().open_isim().initialise_isim().steps).encode()
    shown = {}
    for command in (("show",), ("card", "-V"), ("diff", BAD)):
        result = run_process(*command, "-", input=trace, env=os.environ | {"PYTHONIOENCODING": encoding})
        shown[command[0]] = result.stdout.decode(encoding)
        assert (result.returncode, result.stderr) == (0, b"")
        assert r"\u4e2d@example.org" in shown[command[0]]
    assert "|- EF.DIR" in shown["card"]
    assert "2 x 64 bytes" in shown["card"].replace("\N{MULTIPLICATION SIGN}", "x")


@pytest.mark.parametrize(
    ("words", "offers"),
    [
        ("check --select init-st", ["plain,init-status-missing", "plain,init-step-missing"]),
        ("di", ["plain,diff"]),
        ("diff --card", ["plain,--card-a", "plain,--card-b"]),
        ("show --input-format qx", ["plain,qxdm"]),
        ("fields isim.impi", ["plain,isim.impi"]),
        ("card sam", ["file,sam"]),
    ],
)
def test_shell_completion(words, offers):
    asked = {"COMP_WORDS": f"apduscope {words}", "COMP_CWORD": str(len(words.split()))}
    result = run_process(env=os.environ | asked | {"_APDUSCOPE_COMPLETE": "bash_complete"}, text=True)
    assert sorted(result.stdout.split()) == offers


@pytest.mark.parametrize("shell", ["bash", "zsh", "fish"])
def test_each_shell_gets_its_script(shell):
    result = run_process(env=os.environ | {"_APDUSCOPE_COMPLETE": f"{shell}_source"}, text=True)
    assert f"_APDUSCOPE_COMPLETE={shell}_complete" in result.stdout


@pytest.mark.parametrize(("word", "hint"), [("chek", "check"), (BAD, f"check {BAD}"), ("zzz", "--help")])
def test_an_unknown_command_gets_a_hint(word, hint):
    result = run(word)
    assert result.exit_code == 2
    assert f"Try 'apduscope {hint}'" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "told"),
    [
        (("--redact", "show", BAD), "Options come after the command: 'apduscope show --redact ...'"),
        (("check", SAMPLES), "`apduscope audit` checks a folder"),
        (("check", ""), "the name of the trace is empty"),
        (("rules", "init"), "did you mean 'init*'?"),
    ],
)
def test_likely_mistakes(arguments, told):
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert told in result.stderr


@pytest.mark.parametrize(("closed", "source", "status"), [(0, "-", 2), (1, BAD, 1), (2, BAD, 1)])
def test_a_closed_stream_is_no_crash(closed, source, status):
    result = run_process("check", source, preexec_fn=lambda: os.close(closed))
    assert result.returncode == status
    assert b"Traceback" not in result.stderr
    assert (b"auth-wrong-context" in result.stdout) == (closed == 2)


def test_every_option_is_explained():
    commands = (cli.get_command(None, name) for name in COMMANDS)
    options = [(command.name, each) for command in commands for each in command.params if isinstance(each, Option)]
    assert [(name, each.opts) for name, each in options if not each.help] == []
