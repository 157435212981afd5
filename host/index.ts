export { loadFirmware } from "./firmware/load.js";
export { InputError } from "./input/errors.js";
export { type PlanOptions, type PlanResult, plan } from "./planner/plan.js";
export type { PlanInput } from "./planner/plan-input.js";
