import { airtimeUs, CONTROL_BYTES, DATA_OVERHEAD_BYTES, type Timing } from "../../phy/airtime.js";
import { clientOf, FLOWS, reverseOf } from "../network.js";
import type { Observations } from "../observations.js";
import type { LoneLink } from "./floors.js";
import { MEMORY } from "./links.js";

/** The AP gives a flow outside the plan a turn after so many of the plan's rounds at most. */
const CYCLE_ROUNDS = 32;
/** A sender that responds to loss offers at most this multiple of what arrives. */
const MOST_EXCESS = 1.25;

/** Which flows need a plan. The AP serves the others as their frames come. */
export class Loads {
  /** By flow: 1 if its demand needs more than the equal share of the airtime that the AP grants by itself. */
  readonly heavy = new Uint8Array(FLOWS);
  readonly #peak = new Float64Array(FLOWS);
  /** Frames offered beyond that multiple, lately. */
  readonly #excess = new Float64Array(FLOWS);

  constructor(private readonly timing: Timing) {}

  learn(seen: Observations): void {
    for (let flow = 0; flow < 2 * seen.clients; flow++) {
      this.#peak[flow] = Math.max(seen.backlog[flow], this.#peak[flow] * MEMORY);
      this.#excess[flow] =
        this.#excess[flow] * MEMORY + seen.arrivals[flow] - MOST_EXCESS * seen.delivered(flow);
    }
  }

  /** `links` are those of the clients that are present. Returns whether any flow has begun or ceased to be heavy. */
  weigh(seen: Observations, links: readonly LoneLink[]): boolean {
    const { timing } = this;
    const shareUs = seen.epochUs / Math.min(links.length, 2 * CYCLE_ROUNDS);
    // The header, the ACK and the gaps.
    const roundUs = 2 * airtimeUs(0, CONTROL_BYTES, timing) + 3 * timing.sifsUs;
    const before = this.heavy.slice();
    this.heavy.fill(0);
    for (const { flow, rate, payloadBytes } of links) {
      const neededUs =
        this.wanted(seen, flow) * (roundUs + airtimeUs(rate, payloadBytes + DATA_OVERHEAD_BYTES, timing));
      const isHeavy = neededUs > shareUs / (1 + before[flow]) && !this.isTransfer(seen, reverseOf(flow));
      // An AP that sends no `Links` may be one that serves nothing outside its plan.
      this.heavy[flow] = Number(seen.links ? isHeavy : neededUs > 0);
    }
    return Buffer.compare(before, this.heavy) !== 0;
  }

  /** Whether it behaves as TCP's data does: it offers little more than arrives, and short frames answer it. */
  isTransfer({ demand, payloadBytes }: Observations, flow: number): boolean {
    const back = reverseOf(flow);
    const answered = demand[back] > 0 && payloadBytes[back] < payloadBytes[flow] / 2;
    return this.#excess[flow] < 0 && answered;
  }

  /** The frames an epoch that it would take. */
  wanted(seen: Observations, flow: number): number {
    // A transfer offers only what it got, and can double that.
    if (this.isTransfer(seen, flow) && this.depth(flow) > 1) return 2 * seen.demand[flow];
    if (!seen.links) return seen.demand[flow];
    // Demand is smoothed, so it lags behind a burst and outlasts it. A queue shows which of the two is the case.
    const shown = seen.delivered(flow) + seen.backlog[flow];
    const isFilling = seen.backlog[flow] > this.#peak[flow] / 2;
    return isFilling ? Math.max(seen.demand[flow], shown) : Math.min(seen.demand[flow], shown);
  }

  /** The most that its queue could give to a burst, if it were served more slowly. */
  mostFrames(seen: Observations, flow: number): number {
    const burstFrames = seen.links?.takesBursts[clientOf(flow)] ? seen.links.burstFrames : 1;
    const isFull = this.isTransfer(seen, flow) || (this.#excess[flow] > 0 && this.depth(flow) > 1);
    return isFull ? Math.min(this.depth(flow), burstFrames) : burstFrames;
  }

  /** How many frames a burst can expect to find. */
  depth(flow: number): number {
    return Math.max(Math.round(this.#peak[flow]), 1);
  }
}
