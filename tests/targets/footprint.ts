// The bare-metal images' sizes, and the instructions that their calls take.
import { conformanceCases } from "../../host/conformance/cases.js";
import { type CallTime, CallTimes } from "../../host/conformance/deadlines.js";
import { recordWorkload } from "../../host/conformance/workload.js";
import { formatDifference } from "../../host/link/describe.js";
import { Device } from "../../host/link/device.js";
import type { Call } from "../../host/link/records.js";
import { roleAfter } from "../../host/link/roles.js";
import { compare } from "../../host/trace/replay.js";
import type { Build } from "./builds.js";
import { countingDevice, INSTRUCTION_NS, makeIn, PROCESSORS, type Processor, tool } from "./devices.js";
import { workloadsFor } from "./footprint-loads.js";

export interface Size {
  flash: number;
  ram: number;
}

/** `core` is fdmac.c and one node. `image` also has the link, a UART's driver, the C library and the stack. */
export function sizesOf({ folder }: Build, processor: Processor): { core: Size; image: Size } {
  makeIn(folder, processor);
  const { tools } = PROCESSORS[processor];
  const files = ["fdmac.o", "fdmac-node.elf"].map((name) => `${folder}/${processor}/${name}`);
  const [core, image] = files.map((file) => {
    const [text, data, bss] = tool(`${tools}-size`, file).split("\n")[1].trim().split(/\s+/).map(Number);
    return { flash: text + data, ram: data + bss };
  });
  const [, nodeBytes] = / (\w+) b node$/m.exec(tool(`${tools}-nm`, "-S", files[1])) ?? [];
  return { core: { ...core, ram: core.ram + Number.parseInt(nodeBytes, 16) }, image };
}

/** The most flash and RAM together, for an image on the Cortex-M4. */
export const MOST_BYTES: Record<string, number> = { client: 48 * 1024, ap: 96 * 1024 };

export const instructions = (ns: number): number => Math.round(ns / INSTRUCTION_NS);

/** As porting.md states them. Calls before the node runs, and the `Plan` of a host that has not opted in, have none. */
export function boundOf({ call, deadline }: CallTime): number {
  if (deadline) return 450;
  if (["Configure", "RateTable", "Plan"].includes(call)) return Infinity;
  return call === "Frame: beacon" ? 14_000 : 6500;
}

/** The longest call of one kind. */
export interface Worst extends CallTime {
  /** The workload and node. */
  where: string;
  /** The calls that led up to it, and then itself. */
  calls: Call[];
}

/** The builds that the AP and the clients run. */
export type Cell = Record<CallTime["role"], Build>;

const CALLS_SHOWN = 3;

/** Each node's calls in the conformance set and the workloads: all, or those with `word` in their names. */
async function* nodesOf({ ap, client }: Cell, word: string, seeds: number): AsyncGenerator<[string, Call[]]> {
  if ("conformance".includes(word)) {
    for (const { firmware } of new Set([ap, client])) {
      const partner = firmware === ap.firmware ? client.firmware : ap.firmware;
      // The first case has only refusals.
      for (const { name, calls } of (await conformanceCases(firmware, partner)).slice(1))
        yield [`conformance, ${name}`, calls];
    }
  }
  for (const load of workloadsFor({ firmware: ap.firmware, clientFirmware: client.firmware })) {
    if (!load.name.includes(word)) continue;
    for (let seed = 1; seed <= seeds; seed++) {
      for (const [k, calls] of (
        await recordWorkload({ ...load, scenario: { ...load.scenario, seed } })
      ).entries())
        yield [`${load.name}, seed ${seed}, node ${load.nodes[k]}`, calls];
    }
  }
}

/** Counts on one processor. */
class Counter {
  readonly #times = new CallTimes();
  readonly #worst = new Map<CallTime, Pick<Worst, "where" | "calls">>();
  readonly #devices = new Map<Build, Device>();
  #playing = { where: "", calls: [] as Call[], done: 0 };

  constructor(private readonly processor: Processor) {}

  play(build: Build, where: string, calls: Call[]): void {
    this.#playing = { where, calls, done: 0 };
    // The set's cases follow each other on one node. Any other node is new, down to the padding in its bursts.
    if (!where.startsWith("conformance")) this.close();
    const { difference } = compare(calls, this.#devices.get(build) ?? this.#open(build));
    if (difference) throw new Error(`In ${where}, the image differs at ${formatDifference(difference)}`);
  }

  list(): Worst[] {
    return this.#times.list().map((time) => ({ where: "", calls: [], ...time, ...this.#worst.get(time) }));
  }

  close(): void {
    for (const device of this.#devices.values()) device.close();
    this.#devices.clear();
  }

  #open(build: Build): Device {
    makeIn(build.folder, this.processor);
    const onTimed = (call: Call, nanoseconds: number): void => {
      const kind = this.#times.add(call, nanoseconds);
      const done = ++this.#playing.done;
      const { where, calls } = this.#playing;
      if (kind) this.#worst.set(kind, { where, calls: calls.slice(Math.max(done - CALLS_SHOWN, 0), done) });
    };
    const options = { firmware: [build.firmware.hash], onTimed, deviceTimeoutSeconds: 60 };
    const device = new Device(countingDevice(this.processor, build.folder), options);
    this.#devices.set(build, device);
    return device;
  }
}

/** Gives a list for each processor. With a `word`, it runs only the workloads that have it in their names. */
export async function countInstructions(
  cell: Cell,
  processors: Processor[],
  word = "",
  seeds = 1,
): Promise<Worst[][]> {
  const counters = processors.map((processor) => new Counter(processor));
  try {
    for await (const [where, calls] of nodesOf(cell, word, seeds))
      for (const counter of counters) counter.play(cell[roleAfter(calls[0], "ap")], where, calls);
    return counters.map((counter) => counter.list());
  } finally {
    for (const counter of counters) counter.close();
  }
}
