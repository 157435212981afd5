// 802.11's DCF, played turn by turn in a cell whose nodes all sense each other. A turn is one use of the channel.
// It has what makes 802.11 unfair: whose frames survive a collision, and who must wait EIFS afterwards.
import { Limit } from "../../../assembly/abi.js";
import { ackRate, airtimeUs, CONTROL_BYTES, type Timing } from "../../phy/airtime.js";
import { toRatio } from "../../phy/decibels.js";
import type { DeliveryModel } from "../../phy/delivery.js";
import { downlinkFlowOf, FLOWS, uplinkFlowOf } from "../network.js";
import type { DcfFlow, DcfRules } from "./contenders.js";

/** What each node of a cell hears of each other. */
export interface Levels {
  nodes: number;
  /** By nodes × sender + receiver: the sender's full power over the noise, as a ratio. */
  ratio: Float64Array;
}

export interface PlayedFlow extends DcfFlow {
  /** Its backoffs last this many times as long, if its sender often has nothing while it waits for answers. */
  stretch: number;
  /** The chance that a whole transmission is lost to signals from outside the cell. */
  outage: number;
}

/** What the flows won, by their numbers. */
export interface Winnings {
  fps: Float64Array;
  /** The turns in which a flow delivered anything. */
  turns: Float64Array;
}

const NODES = Limit.Clients + 1;
/** A queue holds this many of the longest bursts, as the emulator's does by default. */
const QUEUE_FRAMES = 4 * Limit.BurstFrames;
/** A delivery curve is drawn from in so many steps. */
const QUANTILES = 8;
const FRAME_BYTES = 1500;
/** The failures after which the AP of `half-duplex` lowers a frame's rate. */
const PATIENCE = 2;
/** Longer than any backoff, and within 32 bits. */
const MOST_WAIT_US = 2 ** 30;

/** By rate × `QUANTILES` + quantile: the SINR, as a ratio, that a frame needs with so much luck. */
function needs(delivery: DeliveryModel, bytes: number): Float64Array {
  return Float64Array.from({ length: Limit.Rates * QUANTILES }, (_, at) => {
    const chance = ((at % QUANTILES) + 0.5) / QUANTILES;
    return toRatio(delivery.evenOddsDb(Math.floor(at / QUANTILES), (bytes * Math.LN2) / -Math.log(chance)));
  });
}

/** Backoffs and queues carry over from one play to the next, and the same plays give the same results. */
export class PlayedCell {
  readonly #lock: number;
  readonly #dataNeeds: Float64Array;
  readonly #ackNeeds: Float64Array;
  readonly #ackRates: number[];
  /** What EIFS adds to DIFS. */
  readonly #eifsUs: number;
  #seed = 0x2545f491;

  /** By node: the idle time that its backoff still needs, and what it waits beyond DIFS before it counts. */
  readonly #backoffUs = new Int32Array(NODES);
  readonly #waitUs = new Int32Array(NODES);
  readonly #failures = new Int32Array(NODES);
  /** By node: from when it has a frame, and all that it hears of a collision. */
  readonly #readyUs = new Float64Array(NODES);
  readonly #heard = new Float64Array(NODES);
  /** By flow: its queue between plays, and within one when the first frame of that queue arrived or will arrive. */
  readonly #queued = new Float64Array(FLOWS);
  readonly #firstUs = new Float64Array(FLOWS);
  /** The client whose turn it is at the AP. */
  #served = 1;
  /** By sender in this turn: its node, its flow by number and as it is sent, its frames and their airtime. */
  readonly #senders = new Int32Array(NODES);
  readonly #sent = new Int32Array(NODES);
  readonly #played: PlayedFlow[] = [];
  readonly #frames = new Int32Array(NODES);
  readonly #dataUs = new Int32Array(NODES);
  #count = 0;

  #flows: readonly (PlayedFlow | undefined)[] = [];
  #levels: Levels = { nodes: 0, ratio: new Float64Array() };
  #rules: DcfRules = { cwMin: 0, cwMax: 0, attempts: 1 };

  constructor(
    private readonly timing: Timing,
    delivery: DeliveryModel,
  ) {
    this.#lock = toRatio(delivery.lockDb);
    this.#dataNeeds = needs(delivery, FRAME_BYTES);
    this.#ackNeeds = needs(delivery, CONTROL_BYTES);
    this.#ackRates = timing.bitsPerSymbol.map((_, rate) => ackRate(rate, timing));
    this.#eifsUs = timing.sifsUs + airtimeUs(ackRate(0, timing), CONTROL_BYTES, timing);
    // Flows of one rate must not have their frames at the same instants.
    for (let flow = 0; flow < FLOWS; flow++) this.#queued[flow] = this.#uniform();
  }

  /** `flows` is by flow, with nothing for one that has no demand. */
  play(flows: readonly (PlayedFlow | undefined)[], levels: Levels, rules: DcfRules, turns: number): Winnings {
    [this.#flows, this.#levels, this.#rules] = [flows, levels, rules];
    const count = 2 * (levels.nodes - 1);
    const won = { fps: new Float64Array(count), turns: new Float64Array(count) };
    if (!flows.some(Boolean)) return won;
    for (let flow = 0; flow < count; flow++) {
      const played = flows[flow];
      this.#firstUs[flow] = played ? ((1 - this.#queued[flow]) * 1e6) / played.demandFps : Infinity;
    }
    for (let node = 0; node < levels.nodes; node++) this.#noteReady(node, 0);

    const difsUs = this.timing.sifsUs + 2 * this.timing.slotUs;
    let nowUs = 0;
    for (let turn = 0; turn < turns; turn++) {
      nowUs = this.#contend(nowUs + difsUs);
      nowUs += this.#transmit(nowUs, won);
    }

    for (let flow = 0; flow < count; flow++) {
      if (!flows[flow]) continue;
      this.#queued[flow] = Math.min(this.#waiting(flow, nowUs), QUEUE_FRAMES);
      won.fps[flow] *= 1e6 / nowUs;
    }
    return won;
  }

  /** Marsaglia's xorshift, within (0, 1). */
  #uniform(): number {
    let x = this.#seed;
    x ^= x << 13;
    x ^= x >>> 17;
    x ^= x << 5;
    this.#seed = x;
    return (x >>> 0) / 2 ** 32;
  }

  #needed(table: Float64Array, rate: number): number {
    return table[rate * QUANTILES + Math.floor(this.#uniform() * QUANTILES)];
  }

  /** The frames in a flow's queue, with the part of the next one that has arrived. */
  #waiting(flow: number, nowUs: number): number {
    return 1 + ((nowUs - this.#firstUs[flow]) * (this.#flows[flow] as PlayedFlow).demandFps) / 1e6;
  }

  #noteReady(node: number, nowUs: number): void {
    let readyUs = node === 0 ? Infinity : this.#firstUs[uplinkFlowOf(node)];
    for (let client = 1; node === 0 && client < this.#levels.nodes && readyUs > nowUs; client++) {
      readyUs = Math.min(readyUs, this.#firstUs[downlinkFlowOf(client)]);
    }
    this.#readyUs[node] = readyUs;
  }

  /** The AP stays with a client through its retries, and then takes the next that has a frame. */
  #nextDownlink(nowUs: number): number {
    const clients = this.#levels.nodes - 1;
    if (this.#failures[0] === 0 || this.#served > clients) this.#served = (this.#served % clients) + 1;
    while (this.#firstUs[downlinkFlowOf(this.#served)] > nowUs) this.#served = (this.#served % clients) + 1;
    return downlinkFlowOf(this.#served);
  }

  /** As in a retry chain, the AP goes one rate lower with each further failure. Noise then no longer spoils the frame. */
  #retreated(flow: PlayedFlow): PlayedFlow {
    const rate = flow.from === 0 ? Math.max(flow.rate - this.#failures[0] + PATIENCE, 0) : flow.rate;
    if (rate >= flow.rate) return flow;
    const { bitsPerSymbol, preambleUs } = this.timing;
    const slower = bitsPerSymbol[flow.rate] / bitsPerSymbol[rate];
    const frames = Math.max(Math.floor(flow.frames / slower), 1);
    const dataUs = preambleUs + ((flow.dataUs - preambleUs) * slower * frames) / flow.frames;
    return { ...flow, rate, frames, dataUs, delivery: 1 };
  }

  /**
   * Counts the backoffs down from `freeUs` until one ends, and notes who starts before sensing that. Returns when.
   * The loops over all nodes take most of a play's time, so they avoid branches that chance decides.
   */
  #contend(freeUs: number): number {
    const { nodes } = this.#levels;
    const { slotUs, senseUs } = this.timing;
    const backoffUs = this.#backoffUs;
    const waitUs = this.#waitUs;
    const readyUs = this.#readyUs;
    let idleUs = Infinity;
    for (let node = 0; node < nodes; node++) {
      const countedUs = waitUs[node] + backoffUs[node];
      if (countedUs < idleUs) idleUs = Math.min(Math.max(countedUs, readyUs[node] - freeUs), idleUs);
    }
    const sensedUs = idleUs + senseUs;
    const countableUs = Math.min(Math.round(idleUs), MOST_WAIT_US) | 0;
    const slotsPerUs = 1 / slotUs;
    let count = 0;
    for (let node = 0; node < nodes; node++) {
      const lateUs = readyUs[node] - freeUs;
      if (lateUs > idleUs && lateUs >= sensedUs) continue;
      const countedUs = waitUs[node] + backoffUs[node];
      if (countedUs < sensedUs || countedUs <= idleUs) this.#senders[count++] = node;
      else {
        const afterWaitUs = (countableUs - waitUs[node]) | 0;
        const slots = (((afterWaitUs & ~(afterWaitUs >> 31)) + 0.5) * slotsPerUs) | 0;
        backoffUs[node] -= slots * slotUs;
      }
    }
    this.#count = count;
    return freeUs + idleUs;
  }

  /** Plays the senders' frames and the ACK, if there is one. Returns for how long the channel is busy. */
  #transmit(nowUs: number, won: Winnings): number {
    const { sifsUs, slotUs, preambleUs } = this.timing;
    const count = this.#count;
    let last = 0;
    for (let k = 0; k < count; k++) {
      const node = this.#senders[k];
      const flow = node === 0 ? this.#nextDownlink(Math.max(nowUs, this.#readyUs[0])) : uplinkFlowOf(node);
      this.#played[k] = this.#retreated(this.#flows[flow] as PlayedFlow);
      const { frames, dataUs } = this.#played[k];
      this.#sent[k] = flow;
      this.#frames[k] = Math.max(Math.min(this.#waiting(flow, nowUs), frames), 1);
      this.#dataUs[k] = preambleUs + ((dataUs - preambleUs) * this.#frames[k]) / frames;
      if (this.#dataUs[k] > this.#dataUs[last]) last = k;
    }

    let busyUs = this.#dataUs[last];
    let lastAnswered: PlayedFlow | undefined;
    for (let k = 0; k < count; k++) {
      const flow = this.#sent[k];
      const played = this.#played[k];
      const arrived = this.#arrived(k, played);
      const endUs = this.#dataUs[k] + sifsUs + played.ackUs;
      if (arrived > 0 && endUs > busyUs) {
        busyUs = endUs;
        lastAnswered = played;
      }
      won.fps[flow] += arrived;
      if (arrived > 0) won.turns[flow]++;
      this.#settle(k, played, arrived, nowUs);
    }

    if (lastAnswered) this.#waitAfterAck(lastAnswered);
    else this.#waitAfterData(last);
    for (let k = 0; k < count; k++) {
      if (this.#senders[k] === lastAnswered?.from || this.#senders[k] === lastAnswered?.to) continue;
      const timeoutUs = this.#dataUs[k] + sifsUs + slotUs + preambleUs - busyUs;
      this.#waitUs[this.#senders[k]] = Math.max(timeoutUs, lastAnswered ? this.#waitUs[this.#senders[k]] : 0);
    }
    return busyUs;
  }

  /** The noise at a node, with what the senders other than the `k`th add to it for longer than `us`. */
  #noise(node: number, k: number, us: number): number {
    const { nodes, ratio } = this.#levels;
    let noise = 1;
    for (let rival = 0; rival < this.#count; rival++) {
      if (rival === k || this.#dataUs[rival] <= us) continue;
      noise += this.#senders[rival] === node ? Infinity : ratio[nodes * this.#senders[rival] + node];
    }
    return noise;
  }

  /** The frames of the `k`th sender that are acknowledged. A burst whose preamble gets through keeps those that outlast its rivals. */
  #arrived(k: number, { from, to, rate, delivery, outage }: PlayedFlow): number {
    if (this.#uniform() < outage) return 0;
    let frames = this.#frames[k];
    if (this.#count > 1) {
      const { nodes, ratio } = this.#levels;
      const level = ratio[nodes * from + to];
      const dataUs = this.#dataUs[k];
      if (level < this.#lock * this.#noise(to, k, 0)) return 0;
      const ackNoise = this.#noise(from, k, dataUs + this.timing.sifsUs);
      if (
        ackNoise > 1 &&
        ratio[nodes * to + from] < ackNoise * this.#needed(this.#ackNeeds, this.#ackRates[rate])
      )
        return 0;
      // The link's own losses are drawn below, so without a rival it bears its rate.
      const bearable = Math.max(level / this.#needed(this.#dataNeeds, rate), 1);
      const frameUs = dataUs / frames;
      for (let us = 0; frames > 0 && this.#noise(to, k, us) > bearable; us += frameUs) frames--;
    }
    let arrived = 0;
    for (; frames > 0; frames--) if (this.#uniform() < delivery) arrived++;
    return arrived;
  }

  /** Takes what has arrived or is given up from the `k`th sender's queue, and draws its next backoff. */
  #settle(k: number, { from, demandFps, stretch }: PlayedFlow, arrived: number, nowUs: number): void {
    const { cwMin, cwMax, attempts } = this.#rules;
    const retries = arrived === 0 && this.#failures[from] + 1 < attempts;
    this.#failures[from] = retries ? this.#failures[from] + 1 : 0;
    if (!retries) {
      this.#firstUs[this.#sent[k]] += ((arrived || this.#frames[k]) * 1e6) / demandFps;
      this.#noteReady(from, nowUs);
    }
    const window = Math.min((cwMin + 1) << Math.min(this.#failures[from], 16), cwMax + 1);
    this.#backoffUs[from] = Math.floor(this.#uniform() * window * stretch) * this.timing.slotUs;
  }

  /** A node that locks on to the ACK and cannot read it waits EIFS. */
  #waitAfterAck({ from, to, rate }: PlayedFlow): void {
    const { nodes, ratio } = this.#levels;
    const needed = this.#needed(this.#ackNeeds, this.#ackRates[rate]);
    const lock = this.#lock;
    const eifsUs = this.#eifsUs;
    const waitUs = this.#waitUs;
    for (let node = 0, at = nodes * to; node < nodes; node++, at++) {
      waitUs[node] = -(Number(ratio[at] < needed) & Number(ratio[at] >= lock)) & eifsUs;
    }
    waitUs[from] = waitUs[to] = 0;
  }

  /** So does one that locks on to a frame that ends last, or it waits about as long for the ACK that the frame announces. */
  #waitAfterData(last: number): void {
    const { nodes, ratio } = this.#levels;
    const heard = this.#heard;
    const waitUs = this.#waitUs;
    const eifsUs = this.#eifsUs;
    const lockedShare = this.#lock / (1 + this.#lock);
    for (let node = 0; node < nodes; node++) {
      heard[node] = 1;
      waitUs[node] = 0;
    }
    for (let k = 0; k < this.#count; k++) {
      for (let node = 0, at = nodes * this.#senders[k]; node < nodes; node++, at++) heard[node] += ratio[at];
    }
    for (let k = 0; k < this.#count; k++) {
      if (this.#dataUs[k] < this.#dataUs[last]) continue;
      for (let node = 0, at = nodes * this.#senders[k]; node < nodes; node++, at++)
        waitUs[node] |= -Number(ratio[at] >= lockedShare * heard[node]) & eifsUs;
    }
  }
}
