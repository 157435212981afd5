export type { Transmission } from "./emulator/air.js";
export { createNetwork, type Match, type Network, type SentFrame } from "./emulator/network.js";
export type { RunResult } from "./emulator/result.js";
export { type RunOptions, run } from "./emulator/run.js";
export { loadFirmware } from "./firmware/load.js";
export { InputError } from "./input/errors.js";
export { type PlanOptions, type PlanResult, plan } from "./planner/plan.js";
export type { PlanInput } from "./planner/plan-input.js";
export type { Scenario, ScenarioInput } from "./scenario/schema.js";
