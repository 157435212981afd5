"""The example's radios, and the block on GNU Radio's stock blocks."""
import math
import re
import time
import unittest

import numpy as np
import pmt
from gnuradio import blocks, digital, gr, uhd
from gnuradio import pdu as stock_pdu

from fdmac import Mac, pdu
from fdmac_example import signals
from fdmac_example.air import LEAD_US, SETTINGS, Air
from fdmac_example.cell import run_flowgraph
from fdmac_example.channel import NOISE_POWER, Antenna, Path
from fdmac_example.ofdm import CARRIERS, FFT
from ideal import PAGE


def connect_frames(*arguments):
    page = {}
    exec(re.search(r"```python\n(.*?)```", PAGE, re.S)[1], page)
    page["connect_frames"](*arguments)


def example_mac(node, **settings):
    # The firmware's own table is too bold for this PHY.
    return Mac(node, lead_us=LEAD_US, settings={**SETTINGS, "fixedRate": 4, **settings})


class Radios(unittest.TestCase):
    def test_the_noise_and_a_paths_gain_are_what_levels_count_on(self):
        noise = Antenna(1).read(0, 1000 * FFT)
        in_band = np.mean(abs(np.fft.fft(noise.reshape(-1, FFT))[:, CARRIERS]) ** 2) * len(CARRIERS) / FFT**2
        self.assertAlmostEqual(in_band, 1, delta=0.02)
        self.assertAlmostEqual(signals.power(Path(1, 0)(signals.pilot(64 * FFT), 20)), 100, delta=3)

    def test_a_pilot_is_measured_through_noise(self):
        antenna, length = Antenna(2), SETTINGS["pilotUs"]
        for index, (snr_db, most_db) in enumerate(((24, 0.03), (10, 0.15), (3, 0.3))):
            errors = []
            for start in range(100 * index * length, 100 * (index + 1) * length, length):
                antenna.add(start, signals.pilot(length) * 10 ** (snr_db / 20))
                window = antenna.read(start + signals.GUARD, start + length - signals.GUARD)
                errors.append(10 * math.log10(signals.pilot_power(window)) - snr_db)
            self.assertLess(abs(np.mean(errors)), 0.1)
            self.assertTrue(0 < np.std(errors) < most_db)

    def test_any_set_of_tones_is_found(self):
        draw, antenna, length = np.random.default_rng(3), Antenna(3), 1024
        for trial, wanted in enumerate([0, 0xFFFF, *draw.integers(1 << 16, size=20).tolist()]):
            for subchannel in (k for k in range(16) if wanted >> k & 1):
                path = Path(draw.uniform(0, 6), draw.uniform(-1e-4, 1e-4))
                antenna.add(trial * 2 * length, path(signals.tone(subchannel, length), draw.uniform(0, 30)))
            window = antenna.read(trial * 2 * length, (trial * 2 + 1) * length)
            self.assertEqual(signals.find_tones(window, NOISE_POWER), wanted)

    def two_cells(self):
        air = Air([(0, 0), (15, 0), (-5, 5), (20, 5)], 2, aps=2)
        macs = [example_mac(node, cell=cell) for node in (0, 1) for cell in (0, 1)]
        for cell, ap in enumerate(macs[:2]):
            for index in range(8):
                ap.on_payload(pdu.make({}, bytes([cell, index] * 100)))
        found = []

        def after_buffer():
            found.extend(fields["subchannels"] for fields, _ in air.events[0] if fields["event"] == "tones")
            return not any(mac.queued for mac in macs)

        air.after_buffer = after_buffer
        run_flowgraph(air, macs, {})
        self.assertTrue(any(subchannels.bit_count() == 2 for subchannels in found))
        return [mac.counters() for mac in macs], air.digest.hexdigest()

    def test_two_aps_share_the_air_by_their_tones_in_the_same_way_each_time(self):
        counters, digest = self.two_cells()
        self.assertEqual([node["delivered"] for node in counters], [0, 0, 8, 8])
        self.assertTrue(all(ap["tone_losses"] > 0 for ap in counters[:2]))
        self.assertEqual(self.two_cells()[1], digest)

    def test_timing_that_is_not_the_phys_ends_the_run_with_the_cause(self):
        with self.assertRaisesRegex(RuntimeError, "node 0 expects .* of a frame that lasts"):
            run_flowgraph(Air([(0, 0), (9, 0)], 1), [example_mac(0, symbolUs=40), example_mac(1)], {})


class StockBlocks(unittest.TestCase):
    def test_the_pages_wiring_gives_timed_bursts_that_ofdm_rx_decodes(self):
        graph, mac, sink, sent = gr.top_block(), example_mac(0), blocks.vector_sink_c(), blocks.message_debug()
        connect_frames(graph, mac, sink)
        graph.msg_connect(mac, "tx", sent, "store")
        graph.start()
        start_us = 1_790_000_000_999_000
        for now in range(start_us, start_us + 30_000, LEAD_US):
            mac.to_basic_block()._post(pmt.intern("radio"), pdu.make({"event": "clock", "rx_time": now}))
        # A tone, the beacon, a tone and a round's header.
        self.wait(graph, lambda: sent.num_messages() >= 4 and self.bursts(sink) >= 2)
        frames = [(fields, data) for fields, data in map(pdu.read, map(sent.get_message, range(4))) if data]
        tags = {(str(tag.key), tag.offset): tag.value for tag in sink.tags()}
        offset = 0
        for fields, _ in frames:
            stamp = tags["tx_time", offset]
            # As the UHD sink reads it.
            time_spec = uhd.time_spec(pmt.to_uint64(pmt.tuple_ref(stamp, 0)), pmt.to_double(pmt.tuple_ref(stamp, 1)))
            self.assertEqual(time_spec.to_ticks(1e6), fields["tx_time"])
            self.assertTrue(start_us < fields["tx_time"] < start_us + 31_000)
            self.assertEqual(pmt.to_double(tags["gain", offset]), 1)
            offset += pmt.to_long(tags["packet_len", offset])

        graph, received = gr.top_block(), blocks.message_debug()
        packer = stock_pdu.tagged_stream_to_pdu(gr.types.byte_t, "packet_len")
        source = blocks.vector_source_c([0] * 500 + sink.data() + [0] * 2000)
        graph.connect(source, digital.ofdm_rx(packet_length_tag_key="packet_len"), packer)
        graph.msg_connect(packer, "pdus", received, "store")
        graph.start()
        self.wait(graph, lambda: received.num_messages() >= 2)
        self.assertEqual([pdu.read(received.get_message(k), ("",))[1] for k in (0, 1)], [data for _, data in frames])

    def test_the_pages_wiring_applies_the_gain(self):
        graph, mac, sink = gr.top_block(), example_mac(1), blocks.vector_sink_c()
        connect_frames(graph, mac, sink)
        graph.start()
        for gain in (1.0, 0.25):
            mac.message_port_pub(pmt.intern("tx"), pdu.make({"signal": "frame", "gain": gain}, bytes(50)))
        self.wait(graph, lambda: self.bursts(sink) == 2)
        # The sync words are the same in each.
        full, reduced = np.reshape(sink.data(), (2, -1))[:, :160]
        self.assertGreater(signals.power(full), 1)
        np.testing.assert_allclose(reduced, full / 4, atol=1e-5)

    @staticmethod
    def bursts(sink):
        """Those that are whole."""
        ends = [tag.offset + pmt.to_long(tag.value) for tag in sink.tags() if str(tag.key) == "packet_len"]
        return sum(end <= len(sink.data()) for end in ends)

    def wait(self, graph, done):
        deadline = time.monotonic() + 60
        while not done() and time.monotonic() < deadline:
            time.sleep(0.01)
        graph.stop()
        graph.wait()
        self.assertTrue(done())
