"""The block: ports and parameters round a `Driver`."""
import threading
from typing import Any, Optional, Union

import pmt
from gnuradio import gr

from . import pdu
from .configuration import Settings, encode_rate_table, encode_settings, read_settings, to_q8
from .driver import Driver
from .native import EVENT, LIMIT, FirmwareError, Node
from .planner import PlannerLink

_OUTPUTS = {name: pmt.intern(name) for name in ("tx", "control", "delivered", "fate")}


class Mac(gr.basic_block):  # type: ignore[misc]
    """One AP (node 0) or client. It is switched on by the first message on its `radio` port."""

    def __init__(self, node: int = 0, *, max_power_dbm: float = 15, noise_dbm: float = -95, lead_us: int = 0,
                 settings: Union[Settings, str, None] = None, pdr_table: str = "", peer: int = 1,
                 planner: str = "", planner_wait_seconds: float = 0, trace: str = "") -> None:
        gr.basic_block.__init__(self, name="fdmac", in_sig=None, out_sig=None)
        given = read_settings(settings) if isinstance(settings, str) and settings else settings or {}
        assert not isinstance(given, str)
        own = {"node": node, "maxPowerQ8": to_q8(max_power_dbm), "noiseQ8": to_q8(noise_dbm)}
        if repeated := sorted(own.keys() & given.keys()):
            raise ValueError(f"{repeated[0]} is a parameter of the block, and cannot be among its settings.")
        self._settings = encode_settings({**given, **own})
        _check({**given, **own}, lead_us)
        if planner and node != 0:
            raise ValueError("Only the AP, node 0, has a planner.")
        self._rate_table = encode_rate_table(pdr_table) if pdr_table else None
        self._is_ap = node == 0
        self._peer = peer if self._is_ap else 0
        self._log = gr.logger(f"fdmac node {node}")
        self._planner = PlannerLink(planner, planner_wait_seconds, self._log.warn) if planner else None
        self._node = Node(trace)
        self._driver = Driver(self._node, lead_us, max_power_dbm, self._planner, self._publish, self._log.warn)
        self._early: Optional[list[tuple[pdu.Fields, bytes]]] = []
        self._bad_messages = 0
        self._lock = threading.Lock()
        for port in _OUTPUTS.values():
            self.message_port_register_out(port)
        for name, handler in (("payload", self.on_payload), ("radio", self.on_radio)):
            self.message_port_register_in(pmt.intern(name))
            self.set_msg_handler(pmt.intern(name), handler)
        self.set_msg_handler(pmt.intern("system"), self.on_system)

    @property
    def queued(self) -> int:
        """Payloads that have no fate yet."""
        return len(self._driver.payloads) + len(self._early or ())

    def counters(self) -> dict[str, int]:
        """The firmware's counters, once it is on, and the block's own."""
        with self._lock:
            firmware = self._driver.counters() if self._early is None else {}
            return {**firmware, **self._driver.tally, "bad_messages": self._bad_messages}

    def on_payload(self, message: Any) -> None:
        with self._lock:
            try:
                fields, payload = pdu.read(message)
                peer = fields.setdefault("peer", self._peer)
                if not isinstance(peer, int) or peer not in (range(1, LIMIT["CLIENTS"] + 1) if self._is_ap else [0]):
                    raise ValueError(f"this node has no peer {peer!r}")
                if not 1 <= len(payload) <= LIMIT["PAYLOAD_BYTES"]:
                    raise ValueError(f"it has {len(payload)} bytes, but must have 1 to {LIMIT['PAYLOAD_BYTES']}")
                if self._early is None:
                    self._driver.enqueue(fields, payload)
                else:
                    self._early.append((fields, payload))
            except (ValueError, RuntimeError) as error:
                self._refuse("payload", str(error))

    def on_radio(self, message: Any) -> None:
        with self._lock:
            try:
                fields, data = pdu.read(message)
                if not isinstance(fields["rx_time"], int):
                    raise ValueError("rx_time must be a tuple of seconds and their fraction")
                if self._early is not None:
                    self._driver.switch_on(fields["rx_time"], self._settings, self._rate_table)
                    early, self._early = self._early, None
                    for entry in early:
                        self._driver.enqueue(*entry)
                self._driver.observe(fields, data)
            except KeyError as error:
                self._refuse("radio", f"it has no {error}")
            except (ValueError, TypeError, RuntimeError) as error:
                self._refuse("radio", str(error))

    def on_system(self, message: Any) -> None:
        """GNU Radio would end the block when a source of payloads ends, with those payloads still queued."""

    def stop(self) -> bool:
        with self._lock:
            self._node.end_trace()
            if self._planner:
                self._planner.close()
        return True

    def _publish(self, port: str, fields: pdu.Fields, data: bytes) -> None:
        self.message_port_pub(_OUTPUTS[port], pdu.make(fields, data))

    def _refuse(self, port: str, reason: str) -> None:
        self._bad_messages += 1
        self._log.error(f"A message on {port} is ignored: {reason}.")


def _check(settings: Settings, lead_us: int) -> None:
    try:
        Node().handle(EVENT["CONFIGURE"], 0, data=encode_settings(settings))
    except FirmwareError:
        raise ValueError(f"The firmware refuses the settings {settings}: one is out of range, or they do not fit "
                         "together. docs/gnuradio.md has the rules of timing.") from None
    if not isinstance(lead_us, int) or lead_us < 0:
        raise ValueError(f"lead_us must be a whole number of at least 0, not {lead_us!r}.")
    # An answer is a lead late at each end, and must come within the slot that the firmware allows for it.
    for name, least in (("slotUs", 2 * lead_us), ("sifsUs", lead_us)) if lead_us else ():
        value = settings.get(name)
        if not isinstance(value, int) or value <= least:
            raise ValueError(f"With a lead of {lead_us} µs, the setting {name} must be above {least}.")
