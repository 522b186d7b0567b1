from xml.etree import ElementTree

import pytest

from apduscope.present.records.cells import safe_cell
from support import SAMPLES, run


def junit(*arguments):
    result = run("check", "--format", "junit", *arguments)
    return result.exit_code, ElementTree.fromstring(result.stdout)


def test_each_trace_is_a_suite_and_the_counts_add_up(tmp_path):
    paths = [*(SAMPLES / f"{name}.txt" for name in ("conforming", "wrong-p2", "wrong-pin")), tmp_path / "absent"]
    status, root = junit(*paths, "--select", "auth-wrong-context,init-step-missing")
    assert status == 2
    assert [suite.get("name") for suite in root] == list(map(str, paths))
    tags = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}
    assert set(root.keys()) == {"name", "tests", "failures", "errors"}
    for element in (root, *root):
        counts = {name: str(len(element.findall(f".//{tag}"))) for name, tag in tags.items()}
        if element is root:
            del counts["skipped"]
        assert element.attrib.items() >= counts.items()
    failure = root[1].find("testcase[@name='auth-wrong-context: P2=80']/failure")
    assert "P2=81" in failure.get("message")
    assert "TS 31.103 7.1.2 | frames 96, 97" in failure.text
    assert root[2].find("testcase[@name='init-step-missing']/skipped").get("message").startswith("undecided: ")
    assert "no such file" in root[3].find("testcase/error").get("message")


@pytest.mark.parametrize(("fail_on", "failures"), [("error", 1), ("failure", 0), ("never", 0)])
def test_a_case_fails_exactly_when_the_command_does(fail_on, failures):
    status, root = junit(SAMPLES / "missing-step.txt", "--fail-on", fail_on, "--select", "init-step-missing")
    assert status == int(root.get("failures")) == failures
    assert "6F03" in "".join(root.find(".//testcase[@name='init-step-missing: EF.DOMAIN']").itertext())


def test_an_accepted_finding_is_skipped_and_any_name_is_valid_xml(tmp_path):
    (config := tmp_path / "a.toml").write_text('[[accept]]\nrule = "auth-*"\nreason = "known"\n')
    (path := tmp_path / "<a&\x01\uffff é]]>").write_bytes((SAMPLES / "wrong-p2.txt").read_bytes())
    status, root = junit(path, "--config", config, "--select", "auth-wrong-context")
    assert (status, root.find(".//skipped").get("message")) == (0, "accepted: known")
    assert root[0].get("name").endswith("<a&\\x01\\uffff é]]>")


@pytest.mark.parametrize("text", ["=1", "+1", "-1", "@a", "\t1", "\r1", "  =1", "\n=1", "\u00a0=1", "\uff1d1"])
def test_no_cell_becomes_a_formula(text):
    assert safe_cell(text) == "'" + text


def test_other_cells_stay_as_they_are():
    assert [safe_cell(each) for each in ("a=1", "", "a;b", -1, None)] == ["a=1", "", "a;b", -1, None]
    assert safe_cell('a; b;"=1') == "a; b;'\"=1"
