import type { Estimate } from "../statistics.js";

/** What counts as agreement, and the figure that the claim states, if it has one. */
export type Range = readonly [least: number, most: number, stated?: number];
export type Verdict = "reproduced" | "close" | "undecided" | "not reproduced";

export const VERDICT_RULE =
  "A claim is reproduced if our mean lies in the accepted range, but only close if our interval then excludes the paper's figure. " +
  "It is not reproduced if our whole interval lies outside the range, and undecided otherwise. " +
  "Claims that name no condition are averaged over 10 to 50 clients.";

export function judge({ mean, low, high }: Estimate, [least, most, stated]: Range): Verdict {
  const reaches = (from: number, to: number): boolean =>
    (low ?? -Infinity) <= to && (high ?? Infinity) >= from;
  if (mean >= least && mean <= most)
    return stated === undefined || reaches(stated, stated) ? "reproduced" : "close";
  return reaches(least, most) || Number.isNaN(mean) ? "undecided" : "not reproduced";
}
