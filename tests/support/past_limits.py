"""Inputs that go past each limit."""

import gzip
import lzma
from struct import pack
from zlib import crc32

from apduscope import limits
from apduscope.sdk.testing.profile import ATR
from simulation import captures
from simulation.ccid import IN, OUT, Transfer, block, message

STATUS = "> 80f2000c00\n< 9000\n"
DATAGRAM = captures.udp(captures.gsmtap(0, bytes.fromhex("80f2000c00 9000")))
RAW_IP = 101


def reader_talk(*pairs, slot=0, address=5):
    """Each pair is a request's payload with its level, and the same of its reply."""
    for sequence, (sent, sent_level, received, received_level) in enumerate(pairs):
        yield Transfer(0, OUT, message(0x6F, sequence, sent, slot, bytes([0, sent_level, 0])), address)
        yield Transfer(0, IN, message(0x80, sequence, received, slot, bytes([0, 0, received_level])), address)


def usb(transfers):
    return captures.pcap(captures.usb_packets(transfers), captures.USBMON)


WHOLE = (bytes.fromhex("80f2000c00"), 0, b"\x90\0", 0)


def long_line():
    return gzip.compress(STATUS.encode()) + gzip.compress(b"0" * (1 << 20)) * 1024


def large_packet():
    size = limits.PACKET_SIZE + 1
    head, record = captures.pcap([], RAW_IP), captures.pcap([(0, DATAGRAM)], RAW_IP)[24:]
    return gzip.compress(head + record + pack("<IIII", captures.START, 0, size, size) + bytes(size) + record * 2, 1)


def large_block():
    return gzip.compress(captures.pcapng([(RAW_IP, enumerate([DATAGRAM, bytes(limits.PACKET_SIZE), DATAGRAM]))]), 1)


def many_false_records():
    record = captures.pcap([(0, DATAGRAM)], RAW_IP)[24:]
    return captures.pcap([], RAW_IP) + (b"\xff" * 16 + record * 2) * 10_000


def many_false_blocks():
    start = captures.pcapng([(RAW_IP, [])])
    packet = captures.pcapng([(RAW_IP, [(0, DATAGRAM)])])[len(start) :]
    filler = captures.pcapng_block(0x99, bytes(1 << 20)) * 17
    return gzip.compress(start + (pack("<II", 6, limits.PACKET_SIZE) + packet) * 10_000 + filler, 1)


def many_interfaces():
    described = captures.pcapng_block(1, pack("<HHI", RAW_IP, 0, 0)) * 10_000
    return gzip.compress(captures.pcapng([(RAW_IP, [(0, DATAGRAM)])])) + gzip.compress(described) * 300


def long_hex_apdu():
    return (STATUS + "> 00d60000" + "00" * limits.APDU_SIZE + "\n< 9000\n").encode()


def long_ccid_chain():
    return usb(reader_talk(WHOLE, (b"\0\xd6\0\0", 1, b"", 0x10), *[(bytes(4096), 3, b"", 0x10)] * 200))


def long_t1_chain():
    blocks = [(block(n % 2 << 6 | 0x20, bytes(254)), 0, block(0x80 | (n + 1) % 2 << 4), 0) for n in range(2000)]
    return usb(reader_talk(WHOLE, *blocks))


def endless_get_response():
    return ("> 00a40004023f00\n< 6100\n" + f"> 00c0000000\n< {'00' * 256}6100\n" * 2000).encode()


def endless_time_extension():
    first, reply, second, last = reader_talk(WHOLE, WHOLE)
    return usb([first, reply, second, *[Transfer(0, IN, message(0x80, 1, specific=b"\x80\1\0"))] * 10_000, last])


def many_long_answers():
    return "".join(f"> 00ca000000ffff\n< {number:04x}{'a5' * 30_000}9000\n" for number in range(1500)).encode()


def deep_tlv():
    data = b""
    for _ in range(2000):
        data = b"\xa0\x82" + len(data).to_bytes(2) + data
    return f"> 00ca00a0000000\n< {data.hex()}9000\n".encode()


def deep_directories():
    fcp = "620b 82027821 83025f{:02x} 8a0105 9000"
    selects = (f"> 00a40104025f{n % 256:02x}\n< {fcp.format(n % 256)}\n" for n in range(2000))
    return (f"ATR: {ATR.hex()}\n> 00a4000c023f00\n< 9000\n" + "".join(selects)).encode()


def many_files():
    selects = (f"> 00a4080c04 7f10{0x4000 + n:04x}\n< 6f00\n" for n in range(limits.FILES_PER_CARD + 100))
    return (f"ATR: {ATR.hex()}\n> 00a4000c023f00\n< 9000\n" + "".join(selects)).encode()


def many_cards():
    return usb(each for n in range(limits.CARDS + 1) for each in reader_talk(WHOLE, slot=n % 8, address=1 + n // 8))


def many_unfinished_messages():
    """Each of many devices starts a long message on every endpoint."""
    start, members = message(0x6F, 0, bytes(65_000))[:-1], [gzip.compress(usb(reader_talk(WHOLE)))]
    for address in range(6, 256):
        records = usb(Transfer(0, endpoint, start, address) for endpoint in range(1, 16))[24:]
        members.append(gzip.compress(records, 1))
    return b"".join(members)


def huge_xz_dictionary():
    data = bytearray(lzma.compress(STATUS.encode()))
    # The block header has the size of the dictionary, here 4 GiB, and a checksum.
    data[16] = 40
    data[20:24] = pack("<I", crc32(data[12:20]))
    return bytes(data)
