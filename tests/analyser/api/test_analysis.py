import gzip
import io
import json
import re
import subprocess
import sys
from dataclasses import asdict

import pandas as pd
import pytest

import apduscope
from apduscope.sdk.testing import profile
from support import ROOT, SAMPLES, run, run_json

WRONG_P2, CONFORMING = SAMPLES / "wrong-p2.pcap", SAMPLES / "conforming.txt"


@pytest.mark.slow
def test_importing_the_package_imports_nothing_else_and_a_verdict_needs_no_pandas():
    code = (
        "import sys, apduscope; assert not [m for m in sys.modules if m.startswith('apduscope.')];"
        f"apduscope.open({str(WRONG_P2)!r}).findings(); assert 'pandas' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_every_exported_name_exists():
    assert [getattr(apduscope, name).__name__ for name in apduscope.__all__] == apduscope.__all__
    assert "open" in dir(apduscope)
    assert not hasattr(apduscope, "absent")


def test_exchanges_and_findings_are_those_of_the_commands():
    trace = apduscope.open(WRONG_P2)
    shown = map(json.loads, run("show", WRONG_P2, "--format", "jsonl").stdout.splitlines())
    for exchange, record in zip(trace.exchanges(), (each for each in shown if each["kind"] == "apdu"), strict=True):
        assert (record | {"ok": record["sw"] == "9000"}).items() >= asdict(exchange).items()
    assert trace.to_dict() == run_json("check", WRONG_P2)["traces"][0]
    assert (trace.findings()[0].rule, trace.format, len(trace.cards)) == ("auth-wrong-context", "usbmon-ccid", 1)
    assert (trace.fails(), trace.fails("never")) == (True, False)
    assert trace.report_html().lower().startswith("<!doctype html>")


def test_a_display_filter_picks_exchanges():
    trace = apduscope.open(WRONG_P2)
    assert [each.fields["isim.impi"] for each in trace.exchanges("isim.impi")] == [profile.IMPI]
    assert list(trace.exchange_table('finding.rule == "auth-wrong-context"')["sw"]) == ["9864"]
    with pytest.raises(apduscope.UsageError):
        trace.exchange_table("no.such.field")


def test_bytes_and_files_can_be_read_again_and_again():
    content = WRONG_P2.read_bytes()
    for source in (content, io.BytesIO(content), gzip.compress(content)):
        trace = apduscope.open(source, name="rig 7")
        assert list(trace.exchanges()) == list(trace.exchanges()) == list(apduscope.open(WRONG_P2).exchanges())
        assert trace.to_dict()["path"] == "rig 7"


def test_secrets_are_masked_unless_asked_for():
    masked = apduscope.open(CONFORMING, keys=SAMPLES / "keys.toml")
    text = repr(list(masked.exchanges())) + masked.exchange_table(fields="auth.ck").to_csv() + repr(masked.settings)
    assert not [secret for secret in (profile.CK.hex(), profile.PIN.hex(), "465b5ce8") if secret in text]
    assert "**" * 16 in text
    shown = apduscope.open(CONFORMING, show_secrets=True).exchange_table(fields=["auth.ck"])
    assert list(shown["auth.ck"].dropna()) == [profile.CK.hex()]


def test_tables_have_dtypes_to_work_with():
    trace = apduscope.open(WRONG_P2)
    exchanges, procedures, findings = trace.exchange_table(), trace.procedure_table(), trace.finding_table()
    expected = {"n": "int64", "duration": "float64", "record": "Int64", "sw": "category", "ok": "bool"}
    assert {name: str(exchanges[name].dtype) for name in expected} == expected
    assert list(exchanges[~exchanges["ok"]]["command"]) == ["AUTHENTICATE"]
    assert set(procedures.explode("exchanges")["exchanges"]) == set(exchanges["n"])
    impi = procedures[procedures["procedure"] == "isim.impi-request"]
    assert (list(impi["outcome"]), list(impi["parent"].notna())) == (["completed"], [True])
    assert findings[findings["level"] >= "warning"]["subject"].iloc[0] == "P2=80"
    for table in (exchanges.drop(columns="fields"), procedures, findings):
        assert len(pd.read_parquet(io.BytesIO(table.to_parquet()))) == len(table)


def test_an_empty_table_has_the_same_columns_and_dtypes():
    empty, full = (apduscope.open(path, select="auth-*").finding_table() for path in (CONFORMING, WRONG_P2))
    assert (len(empty), len(full)) == (0, 1)
    assert empty.dtypes.astype(str).to_dict() == full.dtypes.astype(str).to_dict()


def test_options_go_on_top_of_a_configuration(tmp_path):
    (config := tmp_path / "a.toml").write_text('[rules.auth-wrong-context]\nlevel = "note"\n')
    assert [each.level for each in apduscope.open(WRONG_P2, config=config, select="auth-*").findings()] == ["note"]
    assert not apduscope.open(WRONG_P2, settings=apduscope.Settings(select=("auth-*",)), ignore="auth-w*").findings()


@pytest.mark.slow
def test_the_manuals_examples_run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "samples").symlink_to(SAMPLES)
    names = {}
    for example in re.findall(r"```python\n(.*?)```", (ROOT / "docs/reference/python-api.md").read_text(), re.DOTALL):
        exec(example, names)
    assert "auth-wrong-context P2=80" in capsys.readouterr().out
    assert (tmp_path / "audit/index.html").exists()


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: apduscope.open("absent").findings(), apduscope.InputError, "no such file"),
        (lambda: apduscope.open(b"hello").exchange_table(), apduscope.InputError, "no card traffic"),
        (lambda: apduscope.open(io.StringIO("")), TypeError, "binary mode"),
        (lambda: apduscope.open(b"", secrets=True), TypeError, "unknown option 'secrets'"),
        (lambda: apduscope.open(b"", terminal="phone"), apduscope.UsageError, "use auto, modem or tool"),
        (lambda: apduscope.open(b"", redact=True, show_secrets=True), apduscope.UsageError, "exclude each other"),
        (lambda: apduscope.open(WRONG_P2).fails("eror"), apduscope.UsageError, "'eror' is unknown"),
    ],
)
def test_mistakes_are_named(call, error, message):
    with pytest.raises(error, match=message):
        call()
