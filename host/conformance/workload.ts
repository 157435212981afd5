import { Limit } from "../../assembly/abi.js";
import { runScenario } from "../emulator/run.js";
import type { Hooks } from "../emulator/simulation.js";
import { type Call, observeCalls } from "../link/records.js";
import type { EpochPlan } from "../planner/strategy.js";
import { resolveScenario } from "../scenario/resolve.js";
import type { ScenarioInput } from "../scenario/schema.js";

/** An emulation, and the nodes whose calls are wanted. */
export interface Workload {
  name: string;
  scenario: ScenarioInput;
  nodes: number[];
  hooks?: Hooks;
}

/** The calls of each of the workload's nodes. */
export async function recordWorkload({ scenario, nodes, hooks }: Workload): Promise<Call[][]> {
  const calls = nodes.map((): Call[] => []);
  const wrapNode: Hooks["wrapNode"] = (id, local) => {
    const own = calls[nodes.indexOf(id)];
    return own ? observeCalls(local, (call) => own.push(call)) : local;
  };
  await runScenario(resolveScenario({ warmupSeconds: 0, ...scenario }), {}, { ...hooks, wrapNode });
  return calls;
}

/**
 * In place of the planner: as many entries as a plan holds, with every client in it, for 24 clients or
 * more. The first row has all clients, and the weights change in each epoch.
 */
export function densestPlans(clients: number, ordered: boolean): Hooks {
  const pairs = new Map<number, [number, number]>();
  const add = (downlink: number, uplink: number): void => {
    if (downlink === uplink || pairs.size === Limit.PlanEntries) return;
    pairs.set(256 * downlink + uplink, [downlink, uplink]);
  };
  for (let uplink = 0; uplink <= clients; uplink++) add(1, uplink);
  for (let step = 1; step <= clients; step++) {
    for (let downlink = 0; downlink <= clients; downlink++) add(downlink, (downlink + step) % (clients + 1));
  }
  let epoch = 0;
  const strategy = (): EpochPlan => {
    epoch++;
    const weighed = [...pairs.values()].map(([downlink, uplink], index) => ({
      downlink,
      uplink,
      opportunities: 1 + ((index + epoch) % 7),
    }));
    return { ordered, load: 1, floorScale: 1, pairs: weighed };
  };
  return { wrapStrategy: () => strategy };
}
