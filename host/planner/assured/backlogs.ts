import { FLOWS, reverseOf, uplinkFlowOf } from "../network.js";
import type { Observations } from "../observations.js";

/** What a queue did is forgotten by this factor each epoch. */
const MEMORY = 0.9;
/** More arrivals than a burst that has ended leaves in the smoothed count. */
const CHANCE_FRAMES = 20;

/** A sender that responds to loss offers at most this multiple of what arrives. */
const MOST_EXCESS = 1.25;

/** Which flows have a standing queue. The AP serves the others as they come, so only these need a plan. */
export class Backlogs {
  /** By flow: 1 from two epochs in a row that end with several frames queued or lose most, until two that do not. */
  readonly standing = new Uint8Array(FLOWS);
  /** A planner that meets a running cell believes the first backlog that it sees. */
  readonly #wasQueued = new Uint8Array(FLOWS).fill(1);
  readonly #peak = new Float64Array(FLOWS);
  /** Frames offered beyond that multiple, lately. */
  readonly #excess = new Float64Array(FLOWS);

  /** Returns whether any flow has begun or ceased to stand. */
  learn(seen: Observations): boolean {
    let changed = false;
    for (let flow = 0; flow < 2 * seen.clients; flow++) {
      const overflows = seen.arrivals[flow] > 2 * seen.delivered(flow) + CHANCE_FRAMES;
      const queued = Number(seen.demand[flow] > 0 && (seen.backlog[flow] > 1 || overflows));
      if (queued === this.#wasQueued[flow] && queued !== this.standing[flow]) {
        this.standing[flow] = queued;
        changed = true;
      }
      this.#wasQueued[flow] = queued;
      this.#peak[flow] = Math.max(seen.backlog[flow], this.#peak[flow] * MEMORY);
      this.#excess[flow] =
        this.#excess[flow] * MEMORY + seen.arrivals[flow] - MOST_EXCESS * seen.delivered(flow);
    }
    return changed;
  }

  /** The standing uplinks that behave as TCP's data does: they offer little more than arrives, and short frames answer them. */
  uploads({ clients, demand, payloadBytes }: Observations): number[] {
    return Array.from({ length: clients }, (_, index) => uplinkFlowOf(index + 1)).filter((flow) => {
      const back = reverseOf(flow);
      const answered = demand[back] > 0 && payloadBytes[back] < payloadBytes[flow] / 2;
      return this.standing[flow] && this.#excess[flow] < 0 && answered;
    });
  }

  /** How many frames a burst can expect to find. */
  depth(flow: number): number {
    return Math.max(Math.round(this.#peak[flow]), 1);
  }
}
