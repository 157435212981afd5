import fc from "fast-check";
import { expect, test } from "vitest";
import { loadFirmware } from "../../../host/firmware/load.js";

const { backoffSlots, contentionWindow } = loadFirmware().instantiate().functions;

const count = fc.oneof(fc.nat(40), fc.nat(65535), fc.nat());
const positive = count.filter((value) => value > 0);

test("the window is min(⌈1/p⌉, CWmax)", () => {
  const property = fc.property(count, positive, positive, (weight, rowWeight, cwMax) => {
    expect(contentionWindow(weight, rowWeight, cwMax)).toBe(Math.min(Math.ceil(rowWeight / weight), cwMax));
  });
  fc.assert(property, { seed: 1, numRuns: 10_000 });
});

test("any arguments give a window from 1 to CWmax, and a backoff within it", () => {
  const any = fc.oneof(count, fc.integer());
  const property = fc.property(any, any, any, fc.integer(), (weight, rowWeight, cwMax, random) => {
    const window = contentionWindow(weight, rowWeight, cwMax);
    const slots = backoffSlots(window, random);
    return 1 <= slots && slots <= window && window <= Math.max(cwMax, 1);
  });
  fc.assert(property, { seed: 1, numRuns: 10_000 });
});

test("each slot of a window gets an equal share of the random values", () => {
  const property = fc.property(fc.integer({ min: 1, max: 1023 }), (window) => {
    const edge = (slot) => Math.ceil((slot * 2 ** 32) / window);
    const slots = Array.from({ length: window }, (_, k) => k + 1);
    expect(slots.map((slot) => backoffSlots(window, edge(slot - 1)))).toEqual(slots);
    expect(slots.map((slot) => backoffSlots(window, edge(slot) - 1))).toEqual(slots);
  });
  fc.assert(property, { seed: 1 });
});
