"""Takes secrets and personal data out of a trace's bytes, so that it can be shared (docs/guides/sharing.md).

- blanks, stand_ins: what takes the place of a value. codings: an identity's stand-in in the bytes of its field.
- payloads: the whole file, record or message that each exchange shows a piece of.
- payload_redactor, draft: one such payload, redacted. misread: bytes that no layout is trusted with.
- loose_identities: identities that turn up outside their own fields. names: those in file names.
- stream_redactor: all of that over a stream of events. stage: its place in the pipeline.
"""
