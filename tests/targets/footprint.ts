// The Cortex-M4 image's size, and the instructions that its calls take.
import { conformanceCases } from "../../host/conformance/cases.js";
import { type CallTime, CallTimes } from "../../host/conformance/deadlines.js";
import { densestPlans, recordWorkload, type Workload } from "../../host/conformance/workload.js";
import { loadFirmware } from "../../host/firmware/load.js";
import { formatDifference } from "../../host/link/describe.js";
import { Device } from "../../host/link/device.js";
import type { Call } from "../../host/link/records.js";
import { compare } from "../../host/trace/replay.js";
import { DEVICES, INSTRUCTION_NS, tool } from "./devices.js";

export function sizeOf(file: string): { flash: number; ram: number } {
  const [text, data, bss] = tool("arm-none-eabi-size", file).split("\n")[1].trim().split(/\s+/).map(Number);
  return { flash: text + data, ram: data + bss };
}

export const instructions = (ns: number): number => Math.round(ns / INSTRUCTION_NS);

const CLIENTS = 255;

const CROWDS: Workload[] = [true, false].flatMap((ordered) => [
  {
    name: "backlogged",
    scenario: { clients: CLIENTS, seconds: 3, radio: { areaMeters: 40 }, mac: { queueFrames: 4 } },
    nodes: [0, 1, 2, 128, CLIENTS],
    hooks: densestPlans(CLIENTS, ordered),
  },
  {
    // Most draws then find an empty queue, which is the longest way to a round.
    name: "sparse, lossy, and beside legacy stations",
    scenario: {
      clients: CLIENTS,
      seconds: 3,
      traffic: { downlinkFps: 1, uplinkFps: 4, payloadBytes: [40, 1500] },
      radio: { areaMeters: 60 },
      legacy: { stations: 2, uplinkFps: 50 },
      faults: { frameLoss: 0.05 },
    },
    nodes: [0, 1, 2, 128, CLIENTS],
    hooks: densestPlans(CLIENTS, ordered),
  },
  {
    name: "fading and hidden clients, whose frames are soon dropped",
    scenario: {
      clients: CLIENTS,
      seconds: 3,
      traffic: { downlinkFps: 5, uplinkFps: 5, payloadBytes: [1, 2304] },
      radio: { carrierSenseDbm: -82, coherenceMs: 50 },
      mac: { attempts: 1 },
    },
    nodes: [0, 1, 3, 7, CLIENTS],
    hooks: densestPlans(CLIENTS, ordered),
  },
]);

const RIVALS: Workload = {
  name: "three cells and legacy stations",
  scenario: {
    scheme: "paper",
    clients: 40,
    aps: 3,
    seconds: 3,
    legacy: { stations: 2, uplinkFps: 100 },
    faults: { frameLoss: 0.1 },
    mac: { attempts: 1 },
  },
  nodes: [0, 1, 3, 7],
};

/** Runs these networks and the conformance set on the image. */
export async function countInstructions(): Promise<CallTime[]> {
  const times = new CallTimes();
  const play = (calls: Call[]): void => {
    const device = new Device(DEVICES.m4Semihosting, { firmware: [loadFirmware().hash], onTimed: times.add });
    try {
      const { difference } = compare(calls, device);
      if (difference) throw new Error(`The image differs at ${formatDifference(difference)}`);
    } finally {
      device.close();
    }
  };
  play((await conformanceCases()).flatMap(({ calls }) => calls));
  for (const load of [...CROWDS, RIVALS]) for (const calls of await recordWorkload(load)) play(calls);
  return times.list();
}
