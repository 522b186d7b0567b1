"""The names that `--input-format` takes for a capture. What the file holds decides the rest."""

from collections.abc import Mapping

CAPTURE_FORMATS: Mapping[str, str] = {
    "pcap": "Any of the captures below in a pcap file",
    "pcapng": "Any of the captures below in a pcapng file",
    "usbmon-ccid": "A USB card reader, recorded on Linux",
    "usbpcap-ccid": "A USB card reader, recorded on Windows with USBPcap",
    "darwin-ccid": "A USB card reader, recorded on macOS",
    "usbdump-ccid": "A USB card reader, recorded on FreeBSD (a usbdump file needs tshark)",
    "usbll-ccid": "A USB card reader, recorded on the cable by a hardware sniffer",
    "iccd": "A USB token that uses control transfers, in any USB capture",
    "mbim": "A host's MBIM requests for a modem's card, in any USB capture (one client's view)",
    "qmi": "A host's QMI requests for a modem's card, in any USB capture (one client's view)",
    "usb-at": "AT commands to a modem's serial port, in any USB capture (one client's view)",
    "gsmtap": "GSMTAP SIM datagrams, as SIMtrace sends them",
    "vpcd": "The TCP connection of vsmartcard's virtual reader",
    "bluetooth-sap": "The Bluetooth SIM Access Profile, in btsnoop or pcap (needs tshark)",
}
