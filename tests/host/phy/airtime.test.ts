import fc from "fast-check";
import { expect, test } from "vitest";
import { EventType } from "../../../assembly/abi.js";
import { loadFirmware } from "../../../host/firmware/load.js";
import { dispatch } from "../../../host/firmware/node.js";
import { encodeSettings, timingSettings } from "../../../host/firmware/settings.js";
import { ackRate, airtimeUs, RATES_MBPS, TIMING_11A } from "../../../host/phy/airtime.js";
import { readReference } from "../reference.js";

test.each([
  ["firmware", loadFirmware().instantiate().functions.airtimeUs],
  ["host", airtimeUs],
])("the %s's airtime is exactly ns-3's", (_, airtime) => {
  const rows = readReference("airtime.csv");
  expect(rows).toHaveLength(96);
  expect(
    rows.map((row) => ({ ...row, duration_us: airtime(RATES_MBPS.indexOf(row.rate_mbps), row.psdu_bytes) })),
  ).toEqual(rows);
});

test("firmware and host agree under any PHY's timing", () => {
  const node = loadFirmware().instantiate();
  const phys = fc.record({
    preambleUs: fc.integer({ min: 4, max: 100_000 }),
    symbolUs: fc.integer({ min: 1, max: 10_000 }),
    overheadBits: fc.nat(1024),
    bitsPerSymbol: fc
      .array(fc.integer({ min: 8, max: 65535 }), { minLength: 8, maxLength: 8 })
      .map((bits) => bits.sort((a, b) => a - b)),
  });
  const property = fc.property(phys, fc.nat(7), fc.nat(4095), (phy, rate, bytes) => {
    const timing = { ...TIMING_11A, ...phy };
    dispatch(node, { type: EventType.Configure, nowUs: 0, bytes: encodeSettings(timingSettings(timing)) });
    expect(node.functions.airtimeUs(rate, bytes)).toBe(airtimeUs(rate, bytes, timing));
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test("an ACK goes at the highest basic rate that is not above the data's", () => {
  expect(RATES_MBPS.map((_, rate) => RATES_MBPS[ackRate(rate)])).toEqual([6, 6, 12, 12, 24, 24, 24, 24]);
});
