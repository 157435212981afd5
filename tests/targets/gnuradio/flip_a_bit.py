"""The example, with one bit of what client 1 receives flipped after the MAC has passed it."""
import sys

from fdmac import Mac, pdu
from fdmac_example.__main__ import main

publish = Mac._publish


def flip(self, port, message):
    fields, data = pdu.read(message)
    if port == "delivered" and fields["peer"] == 0:
        message = pdu.make(fields, bytes([data[0] ^ 1]) + data[1:])
    publish(self, port, message)


Mac._publish = flip
sys.exit(main())
