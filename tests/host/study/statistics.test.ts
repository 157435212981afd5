import { expect, test } from "vitest";
import { judge } from "../../../host/study/evaluation/verdict.js";
import { estimate, estimateRatio, estimateWithin } from "../../../host/study/statistics.js";

// The 97.5% points of Student's t, as statistical tables give them.
test.each([
  [1, 12.706],
  [2, 4.303],
  [3, 3.182],
  [4, 2.776],
  [5, 2.571],
  [9, 2.262],
  [29, 2.045],
  [100, 1.984],
])("the interval with %i degrees of freedom is %f standard errors", (degrees, t) => {
  // One 1 among zeros has a standard error of 1/n.
  const n = degrees + 1;
  const { mean, low, high } = estimate([1, ...Array(degrees).fill(0)]);
  expect(Math.abs((high - mean) * n - t)).toBeLessThan(0.001);
  expect(low + high).toBeCloseTo(2 / n, 12);
});

test("one sample has no interval, and a share's interval stays within its bounds", () => {
  expect(estimateWithin([3])).toEqual({ mean: 3, low: null, high: null });
  expect(estimateWithin([10, 90], 100)).toEqual({ mean: 50, low: 0, high: 100 });
});

test("a ratio is taken within each pair", () => {
  for (const value of Object.values(estimateRatio([2, 20, 200], [1, 10, 100])))
    expect(value).toBeCloseTo(2, 9);
  expect(estimateRatio([4, 1], [1, 4]).mean).toBeCloseTo(1, 9);
});

test.each([
  [{ mean: 2.5, low: 1, high: 4 }, "reproduced"],
  [{ mean: 2.2, low: 1.9, high: 2.4 }, "close"],
  [{ mean: 1.9, low: 1.7, high: 2.1 }, "undecided"],
  [{ mean: 3.5, low: 2.9, high: 4.1 }, "undecided"],
  [{ mean: 1.5, low: 1.1, high: 1.9 }, "not reproduced"],
  [{ mean: 3.5, low: 3.1, high: 3.9 }, "not reproduced"],
  [{ mean: Number.NaN, low: Number.NaN, high: Number.NaN }, "undecided"],
])("against a claim of 2.5, with 2 to 3 accepted, %j is %s", (found, verdict) => {
  expect(judge(found, [2, 3, 2.5])).toBe(verdict);
});
