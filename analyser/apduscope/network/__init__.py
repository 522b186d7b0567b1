"""The network's side of an authentication, read from a capture through tshark. Only `--network` loads it.

A *message* is one SIP, NAS, EAP or Diameter message. A *flow* holds those of one terminal's connection or call.
A *round* is one challenge on all its hops, with the terminal's answer and what the network then said.
"""
