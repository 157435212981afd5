// The channel as 802.11 would meet it in this epoch.
import { toRatio } from "../../phy/decibels.js";
import type { Levels } from "../dcf/played-cell.js";
import { clientOf, downlinkFlowOf, FLOWS, uplinkFlowOf } from "../network.js";
import { couplingDbOf, type Observations } from "../observations.js";
import { MEMORY } from "./links.js";

/** On exact radios, what the AP learns lowers a level by less than this, and may raise it. That is its daring, and not the link. */
const DARING_DB = 0.75;
/** A station that hopes for more than this soon learns better. */
const MOST_MISJUDGED_DB = 2;
/** Two clients lie, as a rule, further apart than the further one lies from the AP. */
const UNMEASURED_LOSS = toRatio(4);
/** By `Coupling` byte, and 0 where that is unknown. */
const COUPLING_RATIOS = Float64Array.from({ length: 256 }, (_, byte) => toRatio(couplingDbOf(byte)) || 0);

export class Channel {
  /** By flow: the latest measured level, less what the AP has found the link to lack on average. */
  readonly snrDb = new Float64Array(FLOWS);
  /** By flow: the level by which its sender would pick a rate. A rate control hopes for as much more as the level has just moved, and counts a dip half. */
  readonly believedDb = new Float64Array(FLOWS);
  /** By flow: the means of the level and of what the AP has learned, and the weight of the epochs in them. */
  readonly #meanDb = new Float64Array(FLOWS);
  readonly #learnedDb = new Float64Array(FLOWS);
  readonly #weight = new Float64Array(FLOWS);

  learn({ clients, present, snrDb, measuredDb = snrDb }: Observations): void {
    for (let flow = 0; flow < 2 * clients; flow++) {
      const weight = present[clientOf(flow)] ? this.#weight[flow] * MEMORY + 1 : 0;
      const gain = 1 / Math.max(weight, 1);
      this.#weight[flow] = weight;
      this.#learnedDb[flow] += (snrDb[flow] - measuredDb[flow] - this.#learnedDb[flow]) * gain;
      const db = measuredDb[flow] + (this.#learnedDb[flow] < -DARING_DB ? this.#learnedDb[flow] : 0);
      this.#meanDb[flow] += (db - this.#meanDb[flow]) * gain;
      const movedDb = weight > 1 ? Math.abs(this.snrDb[flow] - db) : 0;
      const hopedDb = db + Math.min(movedDb, MOST_MISJUDGED_DB);
      this.believedDb[flow] = Math.max(hopedDb, (hopedDb + this.#meanDb[flow]) / 2);
      this.snrDb[flow] = db;
    }
  }

  /** What each node has last heard of each other. */
  levels({ clients, coupling }: Observations): Levels {
    const { snrDb } = this;
    const nodes = clients + 1;
    const ratio = new Float64Array(nodes * nodes);
    for (let client = 1; client < nodes; client++) {
      // What a downlink has learned from its losses lowers its SNR, but not what its client hears.
      ratio[client] = toRatio(Math.max(snrDb[downlinkFlowOf(client)], snrDb[uplinkFlowOf(client)]));
      ratio[nodes * client] = toRatio(snrDb[uplinkFlowOf(client)]);
    }
    for (let sender = 1; sender < nodes; sender++) {
      for (let client = 1; client < nodes; client++) {
        ratio[nodes * sender + client] =
          COUPLING_RATIOS[coupling[256 * client + sender] || coupling[256 * sender + client]] ||
          Math.min(ratio[client], ratio[nodes * sender]) / UNMEASURED_LOSS;
      }
    }
    return { nodes, ratio };
  }
}
