import fc from "fast-check";
import { expect, test } from "vitest";
import { Limit } from "../../../assembly/abi.js";
import { loadFirmware } from "../../../host/firmware/load.js";

const { pilotPowerQ8, uplinkPowerQ8 } = loadFirmware().instantiate().functions;

const NO_SIGNAL_DB = -Limit.LevelQ8 / 256;
const level = fc.integer({ min: -Limit.LevelQ8, max: Limit.LevelQ8 });
const milliwatts = (q8) => 10 ** (q8 / 2560);
const dbm = (mw) => Math.max(10 * Math.log10(mw), NO_SIGNAL_DB);

/** The pilot has amplitude β/σ. */
const realPilotDbm = (beta, noise, limit) =>
  dbm(Math.min(milliwatts(beta) / milliwatts(noise), milliwatts(limit)));

/** The largest P with P (y/β)² ≤ 10^(δ/10) − 1. */
const realUplinkDbm = (pilot, beta, delta, limit) =>
  dbm(
    Math.min((Math.max(milliwatts(delta) - 1, 0) * milliwatts(beta)) / milliwatts(pilot), milliwatts(limit)),
  );

/** The slack above is for the rounding of the doubles. */
const isJustBelow = (q8, realDbm) => q8 / 256 <= realDbm + 1e-9 && q8 / 256 >= realDbm - 0.1;

test("the pilot's power is within 0.1 dB below the formula, and never above", () => {
  const property = fc.property(level, level, level, (...levels) =>
    isJustBelow(pilotPowerQ8(...levels), realPilotDbm(...levels)),
  );
  fc.assert(property, { seed: 1, numRuns: 20_000 });
});

test("the uplink's power is within 0.1 dB below the formula, and never above", () => {
  const delta = fc.oneof(level, fc.nat(40 * 256));
  const property = fc.property(level, level, delta, level, (...levels) =>
    isJustBelow(uplinkPowerQ8(...levels), realUplinkDbm(...levels)),
  );
  fc.assert(property, { seed: 1, numRuns: 50_000 });
});

test("that holds for every δ, even if the pilot was measured a step too low", () => {
  const [pilot, beta, limit] = [0, -80 * 256, Limit.LevelQ8];
  const wrong = Array.from({ length: Limit.LevelQ8 + 1 }, (_, delta) => delta).filter(
    (delta) =>
      !isJustBelow(uplinkPowerQ8(pilot, beta, delta, limit), realUplinkDbm(pilot + 1, beta, delta, limit)),
  );
  expect(wrong).toEqual([]);
});

test("a level out of range counts as the nearest within it", () => {
  const nearest = (q8) => Math.min(Math.max(q8, -Limit.LevelQ8), Limit.LevelQ8);
  const any = fc.oneof(fc.integer(), level);
  const property = fc.property(any, any, any, any, (...levels) => {
    for (const power of [pilotPowerQ8, uplinkPowerQ8]) {
      expect(power(...levels)).toBe(power(...levels.map(nearest)));
    }
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});
