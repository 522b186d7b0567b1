import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from doctest import ELLIPSIS, NORMALIZE_WHITESPACE, OutputChecker
from pathlib import Path

import click
import pytest

from apduscope.capture.formats import CAPTURE_FORMATS
from apduscope.cli import COMMANDS, cli
from support import ROOT, SAMPLES, run
from support.manual_pages import PAGES, anchors, blocks, prose, transcript

pytestmark = pytest.mark.slow

README = ROOT / "README.md"


def pages(chosen=lambda page: True):
    return pytest.mark.parametrize("page", [page for page in PAGES if chosen(page)], ids=lambda page: page.name)


def called_commands(page):
    lines = (line.partition(" #")[0] for block in blocks(page, "sh") for line in block.splitlines())
    calls = (re.search(r"(?:^|[/ ])apduscope ([a-z]+\b.*)", line) for line in lines)
    return [re.split(r" [|>&]+ ", call[1])[0] if call[1].count("'") < 2 else call[1] for call in calls if call]


@pages(transcript)
def test_the_documented_commands_print_what_the_page_shows(page, tmp_path):
    shutil.copytree(SAMPLES, tmp_path / "samples")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for command, shown in transcript(page):
        printed = subprocess.run(
            ["bash", "-c", command], cwd=tmp_path, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        ).stdout.decode()
        assert OutputChecker().check_output(shown, printed, ELLIPSIS | NORMALIZE_WHITESPACE), f"$ {command}\n{printed}"


@pages(called_commands)
def test_every_example_uses_a_command_and_options_that_exist(page):
    for call in called_commands(page):
        name, *arguments = shlex.split(call)
        command = cli.get_command(click.Context(cli), name)
        assert command, call
        known = {option for parameter in command.params for option in (*parameter.opts, *parameter.secondary_opts)}
        own = arguments[: arguments.index("|")] if "|" in arguments else arguments
        used = {argument.partition("=")[0] for argument in own if re.match(r"--?[A-Za-z]", argument)}
        assert used <= known | {"--help"}, call


@pytest.mark.parametrize("name", COMMANDS)
def test_the_reference_names_every_command_and_option(name):
    reference = "".join(prose(page) for page in PAGES if page.parent.name == "reference" and page.name != "rules.md")
    named = set(re.findall(r"[\w-]+", " ".join(re.findall(r"`([^`\n]+)`", reference))))
    options = [each.opts for each in cli.get_command(click.Context(cli), name).params if isinstance(each, click.Option)]
    assert [spellings for spellings in [[name], *options] if named.isdisjoint(spellings)] == []


def test_the_reference_names_every_capture_format():
    page = prose(ROOT / "docs/reference/captures.md")
    assert [name for name in CAPTURE_FORMATS if f"`{name}`" not in page] == []


@pytest.mark.parametrize("name", ["check", "diff", "audit", "live"])
def test_the_help_offers_only_the_options_that_the_command_takes(name):
    offered = {option for option in ("--member", "--then") if option in run(name, "--help").stdout}
    assert offered == {"check": {"--member", "--then"}, "audit": set()}.get(name, {"--member"})


@pages()
def test_every_link_leads_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT).as_posix()})" not in prose(README)] == []


def test_ci_runs_the_test_command_of_the_readme():
    (command,) = [line for block in blocks(README, "sh") for line in block.splitlines() if "pytest" in line]
    assert command in (ROOT / ".ci/run").read_text()


def test_the_rule_reference_is_current():
    """Renew it with: apduscope rules --format markdown > docs/reference/rules.md"""
    assert (ROOT / "docs/reference/rules.md").read_text(encoding="utf-8") == run("rules", "--format", "markdown").stdout


def test_the_example_configuration_is_accepted(tmp_path):
    (example,) = blocks(ROOT / "docs/reference/configuration.md", "toml")
    (tmp_path / "own.toml").write_text(example)
    result = run("check", "--config", tmp_path / "own.toml", SAMPLES / "missing-step.pcap")
    assert (result.exit_code, result.stderr) == (1, "")
    assert tomllib.loads(example)["version"] == 1
