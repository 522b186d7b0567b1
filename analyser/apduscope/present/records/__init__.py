"""Results as plain values, for JSON, CSV and JUnit."""

from apduscope.present.records.traces import SCHEMA, Record, event_record, finding_record, trace_record

__all__ = ["SCHEMA", "Record", "event_record", "finding_record", "trace_record"]
