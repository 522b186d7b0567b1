"""What Wireshark makes of a capture, to hold the simulation's writers against an independent reader."""

import subprocess


def tshark_fields(capture, *fields, only=None, options=()):
    """The values of the fields in each packet that passes the display filter `only`, or that has the first field."""
    command = ["tshark", "-r", "-", *options, "-Y", only or fields[0], "-T", "fields"]
    command += [part for field in fields for part in ("-e", field)]
    output = subprocess.run(command, input=capture, capture_output=True, check=True).stdout.decode()
    return [tuple(line.split("\t")) for line in output.splitlines()]
