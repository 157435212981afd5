"""What the block's two inputs accept. Each function raises a ValueError that names the fault."""
import math
from typing import Any, NamedTuple

from . import pdu
from .native import LIMIT

MAX_FRAME_BYTES = 4095

_EVENTS = {
    "clock": (), "busy": (), "idle": (), "pilot": ("level_dbm",), "tones": ("subchannels",),
    "start": ("level_dbm", "rate", "frame_bytes"), "frame": ("level_dbm", "rate"),
}
_RANGES = {
    "rate": range(LIMIT["RATES"]), "frame_bytes": range(1, MAX_FRAME_BYTES + 1),
    "subchannels": range(1 << LIMIT["SUBCHANNELS"]),
}


class Payload(NamedTuple):
    peer: int
    data: bytes
    message: Any
    """As it came, to go out again with its fate."""


def read_payload(message: Any, default_peer: int, peers: range) -> Payload:
    fields, data = pdu.read(message, ("peer",))
    peer = fields.get("peer", default_peer)
    check_whole("peer", peer, peers)
    check_whole("its length", len(data), range(1, LIMIT["PAYLOAD_BYTES"] + 1))
    return Payload(peer, data, message)


def read_event(message: Any) -> tuple[pdu.Fields, bytes]:
    fields, data = pdu.read(message, ("event", "rx_time", "level_dbm", *_RANGES))
    event = fields.get("event")
    if not isinstance(event, str) or event not in _EVENTS:
        raise ValueError(f"its event must be one of {', '.join(_EVENTS)}, not {event}")
    for name in ("rx_time", *_EVENTS[event]):
        if name not in fields:
            raise ValueError(f"it has no {name}")
        if name in _RANGES:
            check_whole(name, fields[name], _RANGES[name])
        elif not isinstance(fields[name], (int, float)) or math.isnan(fields[name]):
            raise ValueError(f"{name} must be a number, not {fields[name]}")
    if event == "frame":
        check_whole("its length", len(data), _RANGES["frame_bytes"])
    return fields, data


def check_whole(name: str, value: object, allowed: range) -> None:
    if not isinstance(value, int) or value not in allowed:
        wanted = allowed[0] if len(allowed) == 1 else f"a whole number from {allowed[0]} to {allowed[-1]}"
        raise ValueError(f"{name} must be {wanted}, not {value}")
