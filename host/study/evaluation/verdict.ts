import type { Estimate } from "../statistics.js";

export type Range = readonly [least: number, most: number];
export type Verdict = "reproduced" | "undecided" | "not reproduced";

/** Undecided means that the mean misses the range, but its interval reaches it. */
export function judge({ mean, low, high }: Estimate, [least, most]: Range): Verdict {
  if (mean >= least && mean <= most) return "reproduced";
  const reaches = (low ?? -Infinity) <= most && (high ?? Infinity) >= least;
  return reaches || Number.isNaN(mean) ? "undecided" : "not reproduced";
}
