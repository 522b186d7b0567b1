import csv
import json

from apduscope.present.records.csv_lines import csv_lines


def test_no_formula_follows_a_semicolon_and_json_keeps_its_value():
    record = {"text": "a;=1+1", "list": ["=1", "b;@c"], "fields": {"name": "a;=1+1"}}
    _, row = csv.reader("".join(csv_lines([record], list(record))).splitlines())
    assert row[:2] == ["a;'=1+1", "'=1 b;'@c"]
    assert ";" not in row[2]
    assert json.loads(row[2]) == record["fields"]
