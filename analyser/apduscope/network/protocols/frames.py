"""Hands each layer of a frame to its protocol."""

from collections.abc import Iterator

from apduscope.capture.tshark.pdml import Field, Frame, Layer
from apduscope.network.messages import Message
from apduscope.network.protocols import diameter, eap, flows, nas, sip

FIELDS = frozenset((*flows.FIELDS, *sip.FIELDS, *nas.FIELDS, *eap.FIELDS, *diameter.FIELDS))


class FrameReader:
    """For the frames of one capture, in their order."""

    def __init__(self) -> None:
        self._flows, self._nas = flows.Flows(), nas.NasReader()

    def messages(self, frame: Frame) -> Iterator[Message]:
        self._flows.next_frame()
        payload: Field | None = None
        for layer in frame.layers:
            # ICMP quotes a packet that was not delivered.
            if layer.name in ("icmp", "icmpv6"):
                return
            self._flows.enter(layer)
            payload = layer[f"{layer.name}.payload"] if layer.name in ("udp", "tcp") else payload
            for message in self._in_layer(layer, payload) if layer.fields else ():
                yield message._replace(frame=frame.number, time=frame.time)

    def _in_layer(self, layer: Layer, payload: Field | None) -> list[Message]:
        flow, is_shared = self._flows.flow, self._flows.is_shared
        if layer.name == "sip":
            return list(sip.messages(layer, payload))
        found = (
            diameter.messages(layer, flow) if layer.name == "diameter" else self._nas.messages(layer, flow, is_shared)
        )
        return list(found) or list(eap.messages(layer, Message("eap", "request", "", flow, is_flow_shared=is_shared)))
