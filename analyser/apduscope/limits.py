"""Bounds that keep time and memory finite on any input. docs/reference/limits.md explains each."""

LINE_LENGTH = 1 << 20
PACKET_SIZE = 16 << 20
APDU_SIZE = 1 << 17
UNPACKED_SIZE = 16 << 30
TLV_DEPTH = 32
DIRECTORY_DEPTH = 16
INTERFACES = 4096
CARDS = 256
FILES_PER_CARD = 8192
FRAMES_PER_EXCHANGE = 4096
FRAMES_PER_FINDING = 32
SUBJECTS_PER_RULE = 256
