// The layout that the AP and the planner share, against values worked out by hand from the NIST thresholds:
// 98% of frames arrive from 4.4, 7.4, 10.3, 14.0, 17.1, 21.9 and 23.1 dB at 6, 12, 18, 24, 36, 48 and 54 Mb/s.
import { expect, test } from "vitest";
import { ackBackoffQ8, shareOut } from "../../../assembly/phy/layout.js";
import { RATES_MBPS, TIMING_11A } from "../../../host/phy/airtime.js";
import { nistModel } from "../../../host/phy/delivery.js";
import { Margins } from "../../../host/planner/margins.js";

function radio(noiseRiseDb, limits = {}) {
  const margins = new Margins({ ...TIMING_11A, ...limits }, nistModel());
  margins.setNoiseRise(noiseRiseDb);
  return margins;
}

function shares({ down, up, coupling, trim = 0, rise = 3, range = 127, limits }) {
  const pair = { downSnrQ8: 256 * down, upSnrQ8: 256 * up, couplingQ8: 256 * coupling, trimQ8: 256 * trim };
  pair.upRangeQ8 = 256 * range;
  if (!shareOut(radio(rise, limits), pair, 7)) return undefined;
  const { downRate, upRate, cutQ8, allowedQ8 } = pair;
  return { down: RATES_MBPS[downRate], up: RATES_MBPS[upRate], cut: cutQ8 / 256, allowed: allowedQ8 / 256 };
}

test("an uplink may use up the downlink's margin", () => {
  // A margin of 6.9 dB bears interference 5.9 dB over the noise, so the uplink gives up 14.5 dB, and has 17.5.
  expect(shares({ down: 30, up: 35, coupling: 20 })).toEqual({ down: 54, up: 36, cut: 0, allowed: 5.5 });
});

test("a trim lowers the uplink's power", () => {
  expect(shares({ down: 30, up: 35, coupling: 20, trim: -2 })).toEqual({
    down: 54,
    up: 24,
    cut: 0,
    allowed: 3.5,
  });
});

test("margin that a full-power uplink leaves lowers the AP's power, up to a limit", () => {
  // Of 26.9 dB, 3 go to the uplink and 1 is kept. 20 dB of self-interference, less 22, cost 2.
  expect(shares({ down: 50, up: 20, coupling: 0, rise: 20 })).toEqual({
    down: 54,
    up: 36,
    cut: 22,
    allowed: 1,
  });
  // Its own signal stays no further than 9 dB under the noise, and within its radio's range.
  expect(shares({ down: 50, up: 20, coupling: 0 }).cut).toBe(12);
  expect(shares({ down: 50, up: 20, coupling: 0, limits: { rangeDb: 4 } }).cut).toBe(4);
});

test("a stock client lowers its power in whole dB, and only within its range", () => {
  // 14.5 dB become 15, which leaves 17.0, and that is just short of 36 Mb/s.
  const stock = { down: 30, up: 35, coupling: 20, limits: { stock: true } };
  expect([shares({ ...stock, range: 15 }).up, shares({ ...stock, range: 14 })]).toEqual([24, undefined]);
});

test("a pair with no rate for one side is none", () => {
  expect([shares({ down: 4, up: 35, coupling: -5 }), shares({ down: 30, up: 20, coupling: 20 })]).toEqual([
    undefined,
    undefined,
  ]);
});

test("a downlink client that is stronger than the uplink client disturbs its ACK more", () => {
  // It can spare 12 dB, which leaves 8 dB of a coupling of 20. That costs 8.6 of the 11 dB that the other ACK can spare.
  const backoff = (unequalDb) =>
    ackBackoffQ8(radio(3), 256 * 29.5, 4, 256 * 25, 4, 256 * 20, 256 * unequalDb, 256 * 127);
  expect([backoff(0) / 256, backoff(6)]).toEqual([11, -1]);
});
