import type { Network } from "./network.js";
import { paperProblem } from "./paper.js";
import type { Problem } from "./problem.js";

/** The schemes that `plan` offers, each with the LP that it makes of a network. */
export const PROBLEM_BUILDERS = {
  paper: paperProblem,
} satisfies Record<string, (network: Network) => Problem>;

export type PlanScheme = keyof typeof PROBLEM_BUILDERS;

export const PLAN_SCHEMES = Object.keys(PROBLEM_BUILDERS) as PlanScheme[];

export const DEFAULT_PLAN_SCHEME: PlanScheme = "paper";
