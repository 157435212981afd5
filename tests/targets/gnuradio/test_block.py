"""The block's ports and parameters, on ideal radios."""
import math
import random
import re
import subprocess
import tempfile
import unittest
import zlib
from pathlib import Path

import numpy as np
import pmt

from fdmac import Mac, pdu
from fdmac.configuration import TABLE_HEADINGS, encode_rate_table
from fdmac.native import PACKAGE
from ideal import LEAD_US, STRETCHED, IdealCell, Probe

PAYLOADS = [random.Random(size).randbytes(size) for size in (1, 2, 100, 1500, 2304)]


def scratch(test, name, text=""):
    path = Path(test.enterContext(tempfile.TemporaryDirectory())) / name
    path.write_text(text)
    return str(path)


def table(*rows):
    return "\n".join(",".join(map(str, row)) for row in (TABLE_HEADINGS, *rows))


class Traffic(unittest.TestCase):
    def exchange(self, cell):
        ap, client = cell.macs
        ap.offer(1, PAYLOADS)
        client.offer(0, PAYLOADS[::-1])
        cell.run_until(lambda: not ap.queued and not client.queued)
        self.assertEqual([(f["peer"], data) for f, data in client.take("delivered")], [(0, p) for p in PAYLOADS])
        self.assertEqual([(f["peer"], data) for f, data in ap.take("delivered")], [(1, p) for p in PAYLOADS[::-1]])

    def test_payloads_pass_both_ways_at_any_time_of_the_radio(self):
        for start_us in (0, 2**31 - 50_000, 2**32 - 50_000, 1_790_000_000_123_457):
            with self.subTest(start_us):
                cell = IdealCell([Probe(0), Probe(1)], start_us=start_us)
                self.exchange(cell)
                self.assertTrue(all(start_us < burst["start"] <= cell.now + LEAD_US for burst in cell.sent))
                for frame in (burst["frame"] for burst in cell.sent if burst["frame"]):
                    self.assertEqual(zlib.crc32(frame), 0x2144DF1C)
                self.assertEqual([mac.logged for mac in cell.macs], [[], []])

    def test_the_radios_clock_may_be_set(self):
        cell = IdealCell([Probe(0), Probe(1)])
        for time_us in (0, 1_790_000_000_000_000, 0):
            cell.set_clock(time_us)
            self.exchange(cell)
            cell.run(1_100_000)
        self.assertEqual([line[:28] for line in cell.macs[0].logged], ["The radio's clock has jumped"] * 2)

    def test_a_clock_that_comes_too_seldom_is_told_of(self):
        ap = Probe(0)
        IdealCell([ap], step_us=50 * LEAD_US).run(3_000_000)
        ap.tell("busy", 2_900_000)
        counters = ap.counters()
        self.assertGreater(counters["late_bursts"], 1)
        self.assertEqual((counters["late_events"], len(ap.logged)), (1, 2))

    def test_every_payload_returns_with_its_fate_and_its_own_fields(self):
        ap = Probe(0, settings={**STRETCHED, "queueFrames": 2})
        own = {"tag": [1, 2], "rx_time": "no time", "flag": True}
        for peer in (1, 1, 1, 2):
            ap.on_payload(pmt.cons(pmt.to_pmt({**own, "peer": peer}), pmt.init_u8vector(1, [7])))
        IdealCell([ap, Probe(1)]).run_until(lambda: not ap.queued)
        self.assertEqual([pmt.to_python(pmt.car(message)) for message in ap.out["fate"]], [
            {**own, "peer": peer, "fate": fate, "attempts": attempts} for peer, fate, attempts in
            ((1, "queue_full", 0), (1, "acknowledged", 1), (1, "acknowledged", 1), (2, "unreachable", 0))
        ])
        self.assertEqual([re.search(r"\((\w+)", line)[1] for line in ap.logged], ["queue_full", "unreachable"])

    def test_a_frame_with_a_bad_fcs_is_not_delivered(self):
        cell = IdealCell([Probe(0), Probe(1)])
        self.exchange(cell)
        frame = next(burst["frame"] for burst in cell.sent if burst["node"] == 0 and len(burst["frame"]) > 1500)
        client = cell.macs[1]
        for data, delivered in ((frame[:99] + bytes([frame[99] ^ 1]) + frame[100:], 0), (frame, 1)):
            client.tell("frame", cell.now, data, level_dbm=-60.0, rate=0)
            self.assertEqual((len(client.take("delivered")), client.counters()["bad_fcs"]), (delivered, 1))

    def test_rates_follow_the_delivery_table(self):
        for best in (2, 5):
            path = scratch(self, "table.csv", table([0] * 9, [10, *(int(rate <= best) for rate in range(8))]))
            cell = IdealCell([Probe(node, pdr_table=path) for node in (0, 1)])
            self.exchange(cell)
            self.assertEqual({burst["rate"] for burst in cell.sent if len(burst["frame"]) > 1500}, {best})

    def test_a_table_keeps_its_first_and_last_rows(self):
        for last_db in (0.5, 31.9, 40, 63.9, 200):
            path = scratch(self, "table.csv", table([0] * 9, [last_db - 0.01, *[0] * 8], [last_db, *[1] * 8]))
            rows = np.frombuffer(encode_rate_table(path)[2], "<u2").reshape(-1, 8)
            self.assertEqual((rows[0].max(), rows[-1].min()), (0, 65535))

    def test_a_trace_replays(self):
        path = scratch(self, "ap.trace")
        cell = IdealCell([Probe(0, trace=path), Probe(1)], start_us=2**32 - 50_000)
        self.exchange(cell)
        cell.macs[0].stop()
        subprocess.run(["node", PACKAGE / "build/cli.js", "replay", path], check=True, stdout=subprocess.PIPE)

    def test_a_full_disk_ends_only_the_trace(self):
        cell = IdealCell([Probe(0, trace="/dev/full"), Probe(1)])
        for _ in range(3):
            self.exchange(cell)
        cell.macs[0].stop()
        self.assertEqual(cell.macs[0].logged, ["The trace /dev/full ends here: No space left on device."])


class BadInput(unittest.TestCase):
    def test_parameters(self):
        lead = {"lead_us": LEAD_US}
        for parameters, cause in (
            ({"node": 256}, "node must be a whole number from 0 to 255"),
            ({"peer": 0}, "peer must be"),
            ({"lead_us": -1}, "lead_us must be"),
            ({"noise_dbm": math.nan}, "must be finite"),
            ({"max_power_dbm": 90}, "refuses maxPowerQ8 = 23040"),
            ({"settings": {"slot": 9}}, "no setting 'slot'"),
            ({"settings": {"slotUs": 9.5}}, "slotUs must be a whole number"),
            ({"settings": {"bitsPerSymbol": [24]}}, "a list of 8"),
            ({"settings": {"sifsUs": 20, "cwMin": 5000}}, "refuses cwMin = 5000:"),
            ({"settings": [9]}, "must be a dictionary"),
            ({"settings": {"node": 3}}, "node is a parameter"),
            ({"settings": scratch(self, "a.json", "[]")}, "a.json must hold a JSON object"),
            ({"settings": Path(scratch(self, "b.json", "{"))}, "b.json: Expecting"),
            (lead, "slotUs must be given, and be above 4000"),
            ({**lead, "settings": {**STRETCHED, "turnaroundUs": 2100}}, "slotUs must be given, and be above 4100"),
            ({**lead, "settings": {**STRETCHED, "sifsUs": 16}}, "sifsUs must be given, and be above 2000"),
            ({**lead, "settings": {**STRETCHED, "epochUs": 200_000}}, "epochUs must be given, and be above 262400"),
            ({"pdr_table": scratch(self, "a.csv", "snr_db,6\n0,1\n")}, "a.csv: it needs the headings"),
            ({"pdr_table": scratch(self, "b.csv", table([0] * 9, [2] * 9))}, "b.csv: SNRs must rise"),
            ({"pdr_table": scratch(self, "c.csv", table([0] * 9, ["x"] * 9))}, "c.csv: could not convert"),
            ({"planner": "127.0.0.1"}, "must be tcp://HOST:PORT"),
            ({"node": 1, "planner": "anything"}, "Only the AP"),
        ):
            with self.subTest(cause), self.assertRaisesRegex(ValueError, cause):
                Mac(**parameters)

    def test_messages_are_refused_with_the_cause_and_change_nothing(self):
        ap = Probe(0)

        def event(name, data=b"", **fields):
            return pdu.make({"event": name, "rx_time": 5, **fields}, data)

        for handler, message, cause in (
            (ap.on_payload, pmt.intern("text"), "neither a PDU"),
            (ap.on_payload, pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(1, [0])), "neither a PDU"),
            (ap.on_payload, pdu.make({}), "length must be a whole number from 1 to 2304, not 0"),
            (ap.on_payload, pdu.make({}, bytes(2305)), "not 2305"),
            (ap.on_payload, pdu.make({"peer": 0}, b"x"), "peer must be"),
            (ap.on_radio, event("click"), "not click"),
            (ap.on_radio, pdu.make({"event": "clock"}), "no rx_time"),
            (ap.on_radio, pmt.to_pmt({"event": "clock", "rx_time": 5}), "rx_time must be a tuple"),
            (ap.on_radio, pmt.to_pmt({"event": "clock", "rx_time": (1, math.inf)}), "rx_time must be a tuple"),
            (ap.on_radio, event("pilot"), "no level_dbm"),
            (ap.on_radio, event("pilot", level_dbm=math.nan), "level_dbm must be a number"),
            (ap.on_radio, event("frame", b"x", level_dbm=0, rate=1.0), "rate must be"),
            (ap.on_radio, event("frame", bytes(4096), level_dbm=0, rate=0), "not 4096"),
            (ap.on_radio, event("tones", subchannels=1 << 16), "subchannels must be"),
        ):
            with self.subTest(cause):
                handler(message)
                self.assertIn(cause, ap.logged.pop())
        self.assertEqual(({name for name, count in ap.counters().items() if count}, ap.out), ({"bad_messages"}, {}))

    def test_no_sequence_of_events_raises_or_overlaps_two_bursts(self):
        cell = IdealCell([Probe(0), Probe(1)])
        cell.macs[0].offer(1, PAYLOADS)
        cell.macs[1].offer(0, PAYLOADS)
        cell.run(1_000_000)
        frames = [burst["frame"] for burst in cell.sent if burst["frame"]]
        for node in (0, 1):
            draw, mac, now = random.Random(node), Probe(node), 10**6
            for _ in range(5000):
                now += draw.choice((-300, 0, 10, 500, 2000, 20_000))
                if draw.random() < 0.02:
                    mac.offer(1 - node, [draw.choice(PAYLOADS)])
                event = draw.choice(("clock", "clock", "busy", "idle", "start", "frame", "pilot", "tones"))
                mac.tell(event, now, draw.choice([*frames, b"x", bytes(4)]), rate=draw.randrange(8),
                         level_dbm=draw.choice((-math.inf, -90, -60.5, -60.5, 1e9)), frame_bytes=draw.randint(1, 4095),
                         subchannels=draw.choice((0, 0xFFFF)))
            bursts = [fields for fields, _ in mac.take("tx")]
            self.assertGreater(len(bursts), 20)
            self.assertEqual(mac.counters()["bad_messages"], 0)
            for first, second in zip(bursts, bursts[1:]):
                self.assertLessEqual(first["tx_time"] + first["duration_us"], second["tx_time"])
                self.assertLessEqual(first["gain"], 1)
