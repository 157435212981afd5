// What each link can carry on average, as far as the AP has seen.
import { Coupling } from "../../../assembly/abi.js";
import { DATA_OVERHEAD_BYTES } from "../../phy/airtime.js";
import { clientOf, FLOWS } from "../network.js";
import type { Observations } from "../observations.js";
import { type PlannerSettings, rateAt } from "../strategy.js";

/** What an epoch has shown fades by this factor in each later one. */
export const MEMORY = 0.95;
/** The model's delivery ratio weighs as much as this many attempts. */
const PRIOR_ATTEMPTS = 8;
/** The shortest frames need about this much less SINR than the table's. */
const SHORT_GAIN_DB = 1;
/** Among collisions, a rate control finds a faster rate better only if this share of its frames arrives. */
const LEAST_KEPT = 0.85;

export class Links {
  /** By flow: the mean, because a plan lasts longer than a fade. */
  readonly snrDb = new Float64Array(FLOWS).fill(-Infinity);
  /** By 256 × downlink + uplink: the mean `Coupling` byte. */
  readonly #coupling = new Float32Array(256 * 256);
  /** By client: the weight of all the epochs in its means. */
  readonly #weight = new Float64Array(256);
  /** By 2 × flow, plus 1 when paired. */
  readonly #attempts = new Float64Array(2 * FLOWS);
  readonly #successes = new Float64Array(2 * FLOWS);

  constructor(private readonly settings: PlannerSettings) {}

  learn(seen: Observations): void {
    for (let client = 1; client <= seen.clients; client++) {
      this.#weight[client] = seen.present[client] ? this.#weight[client] * MEMORY + 1 : 0;
      this.#learnCouplings(seen, client);
    }
    for (let flow = 0; flow < 2 * seen.clients; flow++) {
      const mean = this.snrDb[flow];
      const weight = this.#weight[clientOf(flow)];
      this.snrDb[flow] = weight > 1 ? mean + (seen.snrDb[flow] - mean) / weight : seen.snrDb[flow];
      for (let at = 2 * flow; at < 2 * flow + 2; at++) {
        this.#attempts[at] = this.#attempts[at] * MEMORY + seen.attempts[at];
        this.#successes[at] = this.#successes[at] * MEMORY + seen.successes[at];
      }
    }
  }

  #learnCouplings({ clients, coupling }: Observations, downlink: number): void {
    const means = this.#coupling;
    const weight = Math.max(this.#weight[downlink], 1);
    for (let at = 256 * downlink + 1; at <= 256 * downlink + clients; at++) {
      const fresh = means[at] === Coupling.Unknown || coupling[at] === Coupling.Unknown;
      means[at] = fresh ? coupling[at] : means[at] + (coupling[at] - means[at]) / weight;
    }
  }

  /** By 256 × downlink + uplink: each pair's mean, as a `Coupling` byte. */
  couplings(clients: number): Uint8Array {
    const bytes = new Uint8Array(256 * (clients + 1));
    for (let row = 256; row < bytes.length; row += 256) {
      for (let at = row + 1; at <= row + clients; at++) bytes[at] = this.#coupling[at] + 0.5;
    }
    return bytes;
  }

  /** The share of a flow's frames that arrive. `prior` counts until there are attempts to go by. */
  delivery(flow: number, paired: boolean, prior: number): number {
    const at = 2 * flow + Number(paired);
    return Math.min(
      (this.#successes[at] + PRIOR_ATTEMPTS * prior) / (this.#attempts[at] + PRIOR_ATTEMPTS),
      1,
    );
  }

  /**
   * The share of a flow's frames that arrive, over what its level promises. Signals from outside hit it alone and in pairs,
   * so the better of two counts holds: that of its lone frames, which may be few, and that of all.
   */
  survival(flow: number, payloadBytes: number): number {
    const { delivery } = this.expected(this.snrDb[flow], payloadBytes);
    const [alone, paired] = [2 * flow, 2 * flow + 1];
    const promised = this.#attempts[alone] * delivery + this.#attempts[paired];
    const ofAll =
      (this.#successes[alone] + this.#successes[paired] + PRIOR_ATTEMPTS) / (promised + PRIOR_ATTEMPTS);
    return Math.min(Math.max(this.delivery(flow, false, delivery) / delivery || 0, ofAll), 1);
  }

  /** The rate that a contending station settles on. The table's is for 1500 bytes, and shorter frames may bear the next. */
  contendingRate(snrDb: number, payloadBytes: number): number {
    const { rate } = this.expected(snrDb, payloadBytes);
    const next = rateAt(this.settings, snrDb + SHORT_GAIN_DB);
    const bears =
      this.settings.delivery.ratio(Math.max(next, 0), snrDb, payloadBytes + DATA_OVERHEAD_BYTES) > LEAST_KEPT;
    return next > rate && bears ? next : rate;
  }

  /** The rate of a lone frame at an SNR, and what the model expects to arrive. The firmware tries the lowest rate when none seems to work. */
  expected(snrDb: number, payloadBytes: number): { rate: number; delivery: number } {
    const found = rateAt(this.settings, snrDb);
    const rate = found < 0 ? (this.settings.fixedRate ?? 0) : found;
    return { rate, delivery: this.settings.delivery.ratio(rate, snrDb, payloadBytes + DATA_OVERHEAD_BYTES) };
  }

  /** The rate that the firmware looks up once the flow has lost `costDb` of its SNR, or -1, and what arrives at it. */
  lookUp(
    flow: number,
    payloadBytes: number,
    paired: boolean,
    costDb = 0,
  ): { rate: number; delivery: number } {
    const sinrDb = this.snrDb[flow] - costDb;
    if (paired && rateAt(this.settings, sinrDb) < 0) return { rate: -1, delivery: 0 };
    const { rate, delivery } = this.expected(sinrDb, payloadBytes);
    return { rate, delivery: this.delivery(flow, paired, delivery) };
  }
}
