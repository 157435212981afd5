import { Counter, type Fate, Limit } from "../../assembly/abi.js";
import { InputError } from "../input/errors.js";
import { resolveScenario } from "../scenario/resolve.js";
import type { ScenarioInput } from "../scenario/schema.js";
import { Rig, type RigOptions } from "../trace/rig.js";
import { describe, type Transmission } from "./air.js";
import { collectResult, type RunResult } from "./result.js";
import { Fault, type Signal } from "./signal.js";
import { type Hooks, Simulation } from "./simulation.js";

/** In the order of `Fate`. */
const FATES = ["acknowledged", "retry-limit", "queue-full", "unreachable"] as const;

/** A frame that a test has sent. Its fields change as time advances. */
export interface SentFrame {
  /** What the sender's firmware has reported; "switched-off" if it was not running. */
  fate: "pending" | "switched-off" | (typeof FATES)[number];
  attempts: number;
}

export interface ReceivedFrame {
  from: number;
  atUs: number;
  payload: Uint8Array;
}

/** Picks transmissions: by a function, or by fields that must all be equal. */
export type Match =
  | ((transmission: Transmission) => boolean)
  | Partial<Pick<Transmission, "kind" | "from" | "to" | "sequence" | "retry">>;

/** A node's firmware counters. docs/abi.md describes each. */
export type Counters = Record<Uncapitalize<Exclude<keyof typeof Counter, "Count">>, number>;

export interface NetworkOptions extends RigOptions {
  /** What every node's 32-bit microsecond clock shows at the start. */
  clockStartUs?: number;
}

/** A network for a unit test. Time stands still until it is advanced. */
export interface Network {
  readonly nowUs: number;
  /** Everything sent so far, in order. */
  readonly air: readonly Transmission[];
  /** Queues a payload between a client and its AP. Node 0 is the first AP, and clients count from 1. */
  send(from: number, to: number, payload: Uint8Array | string): SentFrame;
  advance(ms: number): void;
  /** Advances until `done` holds, and throws if it does not within `limitMs` (default 10,000). */
  advanceUntil(done: () => boolean, limitMs?: number): void;
  /** Nobody receives the next `times` (default 1) transmissions that match. */
  drop(match: Match, times?: number): void;
  /** The next `times` (default 1) frames that match arrive with a bad FCS. */
  corrupt(match: Match, times?: number): void;
  /** Cuts a node off from the air, or with `false` lets it back. */
  silence(node: number, silent?: boolean): void;
  /** The transmissions so far that match. */
  sent(match: Match): Transmission[];
  /** The payloads that a node's firmware has handed over. */
  received(node: number): readonly ReceivedFrame[];
  counters(node: number): Counters;
  result(): RunResult;
  /** Frees the planner's memory at once, instead of when it is collected. Devices and a trace need this. */
  close(): void;
}

function matches(match: Match, transmission: Transmission): boolean {
  if (typeof match === "function") return match(transmission);
  return Object.entries(match).every(([key, value]) => transmission[key as keyof Transmission] === value);
}

function checkDuration(ms: number): number {
  if (!(ms >= 0 && ms < Infinity)) throw new InputError(`a time must be 0 ms or more, not ${ms}`);
  return Math.round(ms * 1000);
}

/** `createNetwork`, with hooks into the simulation. */
export async function openNetwork(input: ScenarioInput, hooks: Hooks, rig = new Rig({})): Promise<Network> {
  const traffic = { downlinkFps: 0, uplinkFps: 0, ...input.traffic };
  const scenario = resolveScenario({ warmupSeconds: 0, ...input, traffic });
  const air: Transmission[] = [];
  const inboxes: ReceivedFrame[][] = [];
  const rules: { match: Match; times: number; fault: Fault }[] = [];

  const onSignal = (signal: Signal): void => {
    const transmission = describe(signal);
    const rule = rules.find(({ match, times }) => times > 0 && matches(match, transmission));
    if (rule) {
      rule.times--;
      signal.fault = rule.fault;
    }
    air.push(rule ? describe(signal) : transmission);
  };
  const simulation: Simulation = await Simulation.create(scenario, {
    wrapNode: rig.wrapNode,
    ...hooks,
    onSignal,
    onDeliver: (node, from, payload) => inboxes[node].push({ from, atUs: simulation.board.nowUs, payload }),
  });
  const { board, sites } = simulation;
  rig.checkNodes(sites.length);
  inboxes.push(...sites.map(() => []));
  const checkNode = (node: number): number => {
    if (!sites[node])
      throw new InputError(`there is no node ${node}: the nodes are 0 to ${sites.length - 1}`);
    return node;
  };
  simulation.runUntil(0);

  return {
    get nowUs(): number {
      return board.nowUs;
    },
    air,
    send(from: number, to: number, data: Uint8Array | string): SentFrame {
      const [sender, receiver] = [sites[checkNode(from)], sites[checkNode(to)]];
      if (from === to || (sender.ap !== to && receiver.ap !== from)) {
        throw new InputError(`node ${from} cannot send to node ${to}: frames go between a client and its AP`);
      }
      const payload = typeof data === "string" ? new TextEncoder().encode(data) : new Uint8Array(data);
      if (payload.length < 1 || payload.length > Limit.PayloadBytes) {
        throw new InputError(`a payload must have 1 to ${Limit.PayloadBytes} bytes, not ${payload.length}`);
      }
      const frame: SentFrame = { fate: "pending", attempts: 0 };
      const flow = sender.local === 0 ? simulation.downlinks[to] : simulation.uplinks[from];
      flow.offer(payload.length, payload, (fate: Fate | undefined, attempts) => {
        Object.assign(frame, { fate: fate === undefined ? "switched-off" : FATES[fate], attempts });
      });
      return frame;
    },
    advance: (ms) => simulation.runUntil(board.nowUs + checkDuration(ms)),
    advanceUntil(done: () => boolean, limitMs = 10_000): void {
      const endUs = board.nowUs + checkDuration(limitMs);
      while (!done()) {
        if (board.nowUs >= endUs) throw new Error(`still not so after ${limitMs} ms: ${done}`);
        simulation.runUntil(Math.min(board.nowUs + 100, endUs));
      }
    },
    drop: (match, times = 1) => void rules.push({ match, times, fault: Fault.Dropped }),
    corrupt: (match, times = 1) => void rules.push({ match, times, fault: Fault.Corrupted }),
    silence: (node, silent = true) => simulation.silence(checkNode(node), silent),
    sent: (match) => air.filter((transmission) => matches(match, transmission)),
    received: (node) => inboxes[checkNode(node)],
    counters(node: number): Counters {
      const station = simulation.stations[checkNode(node)];
      if (!station.running) throw new InputError(`node ${node} is switched off`);
      const counts = new Uint32Array(station.readCounters().buffer);
      const name = (index: number): string => Counter[index].replace(/^./, (first) => first.toLowerCase());
      return Object.fromEntries(Array.from(counts, (count, index) => [name(index), count])) as Counters;
    },
    result: () => collectResult(simulation),
    close(): void {
      simulation.dispose();
      rig.finish();
    },
  };
}

/** Builds a network for a test. Unlike a run, it has no traffic and no warm-up unless the scenario names them. */
export async function createNetwork(
  scenario: ScenarioInput = {},
  options: NetworkOptions = {},
): Promise<Network> {
  const rig = new Rig(options);
  return openNetwork(scenario, { clockStartUs: options.clockStartUs }, rig).catch((error) => {
    throw rig.abandon(error);
  });
}
