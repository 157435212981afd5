"""Measures the PHY's delivery curves, with the receiver and the channel that the cell uses."""
import csv
from pathlib import Path as FilePath

import numpy as np

from fdmac.configuration import TABLE_HEADINGS

from .air import CARRIER_ERROR, LEAD_US
from .channel import Antenna, Path
from .coding import RATES
from .ofdm import Modem
from .receiver import STEP, Receiver

FRAME_BYTES = 1500
_SNRS_DB = range(0, 41)


class _Bench:
    def __init__(self, seed: int) -> None:
        self._random = np.random.default_rng(seed)
        self._modem = Modem()
        self._path = Path(0, CARRIER_ERROR)
        self._antenna = Antenna(seed)
        self._receiver = Receiver(self._modem, self._antenna)
        self._now = 0

    def delivered(self, rate: int, snr_db: float, frames: int) -> int:
        """Sends one random frame again and again, each time into new noise."""
        frame = self._random.bytes(FRAME_BYTES)
        samples = self._path(self._modem.modulate(rate, frame), snr_db)
        count = 0
        for _ in range(frames):
            self._antenna.add(self._now + int(self._random.integers(LEAD_US // 2, LEAD_US)), samples)
            self._now += (len(samples) + 2 * LEAD_US) // STEP * STEP
            count += any(data == frame for _, data in self._receiver.run(self._now))
        return count


def measure(path: FilePath, frames: int, seed: int) -> None:
    """Follows each curve from an SNR at which no frame arrives to one at which all do, and writes a CSV file."""
    bench = _Bench(seed)
    curves = np.zeros((len(RATES), len(_SNRS_DB)))
    middle = 0
    for rate, curve in enumerate(curves):
        middle = next((snr for snr in _SNRS_DB[middle:] if bench.delivered(rate, snr, 1)), _SNRS_DB[-1])
        for snr in _SNRS_DB[middle:]:
            curve[snr:] = bench.delivered(rate, snr, frames) / frames
            if curve[snr] == 1:
                break
        for snr in reversed(_SNRS_DB[:middle]):
            curve[snr] = bench.delivered(rate, snr, frames) / frames
            if curve[snr] == 0:
                break
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([TABLE_HEADINGS, *([snr, *curves[:, snr].round(4)] for snr in _SNRS_DB)])
