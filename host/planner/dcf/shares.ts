// What each flow would get under 802.11's DCF: Bianchi's fixed point, with a retry limit, capture and EIFS.
// Time passes in idle slots, at the end of each of which a station may start.
import { ackRate, TIMING_11A, type Timing } from "../../phy/airtime.js";
import { type Backoff, backoffOf, DCF_11A, type DcfFlow, type DcfRules, eifsSlots } from "./contenders.js";
import { Hearing, type Levels } from "./hearing.js";

export interface DcfShares {
  /** Frames delivered a second, in the order of the flows given. */
  fps: number[];
  /** Per attempt. */
  collisionProbability: number;
}

const MAX_STEPS = 200;
/** With levels a step is dear, and the model itself is off by far more. */
const TOLERANCE = { plain: 1e-5, withLevels: 5e-3 };
/** Who waits after a collision is found from this many of them, once the attempt rates have taken shape. */
const SAMPLED_COLLISIONS = 800;
const SAMPLING_STEP = 5;
const GOLDEN_RATIO = (Math.sqrt(5) - 1) / 2;
/** No station starts in every slot, so that all chances stay above 0. */
const MOST_ATTEMPT = 0.99;

/** The slots that follow one kind of transmission, for as long as EIFS keeps some stations from counting them. */
class Phase {
  /** By station: the chance that it counts these slots, and that it starts at the end of one. */
  readonly awake: Float64Array;
  readonly starts: Float64Array;
  /** Its share of all slots, and how often it begins. */
  share = 0;
  begun = 0;
  /** The chance that nobody starts. */
  idle = 1;

  constructor(stations: number) {
    this.awake = new Float64Array(stations).fill(1);
    this.starts = new Float64Array(stations);
  }
}

interface FlowState {
  flow: DcfFlow;
  station: number;
  /** The stations that destroy its attempt by starting in the same slot. */
  rivals: number[];
  /** Those that spoil only a share of its burst. */
  nuisances: { station: number; share: number }[];
  /** The chance that it is answered though another station has started too. */
  captures: number;
  /** What follows its ACK. */
  after: Phase;
  /** Attempts for each slot that its station counts, as in `Backoff`. */
  contended: number;
  free: number;
  fps: number;
}

class Contention {
  readonly states: FlowState[];
  /** Each station's flows, in rising order of demand. */
  readonly #stations: FlowState[][] = [];
  readonly #longestFirst: FlowState[];
  /** The first phase is that in which all count, and the second follows collisions. */
  readonly #phases: Phase[];
  /** By station: the sum of its flows' `contended`. */
  readonly #attempt: Float64Array;
  readonly #scratch: Float64Array;

  constructor(
    flows: readonly DcfFlow[],
    private readonly timing: Timing,
    private readonly rules: DcfRules,
    private readonly hearing: Hearing | undefined,
  ) {
    const nodes = [...new Set(flows.map(({ from }) => from))];
    const [open, collided] = [new Phase(nodes.length), new Phase(nodes.length)];
    const afterAcks = new Map<number, Phase>();
    this.states = flows.map((flow) => {
      const kind = flow.from === 0 ? -1 : ackRate(flow.rate, timing);
      const after = afterAcks.get(kind) ?? new Phase(nodes.length);
      afterAcks.set(kind, after);
      return {
        flow,
        station: nodes.indexOf(flow.from),
        rivals: [],
        nuisances: [],
        captures: 0,
        after,
        contended: 0,
        free: 0,
        fps: 0,
      };
    });
    for (const state of this.states.toSorted((a, b) => a.flow.demandFps - b.flow.demandFps)) {
      this.#stations[state.station] ??= [];
      this.#stations[state.station].push(state);
    }
    this.#longestFirst = this.states.toSorted((a, b) => b.flow.dataUs - a.flow.dataUs);
    this.#phases = [open, collided, ...afterAcks.values()];
    this.#attempt = new Float64Array(nodes.length);
    this.#scratch = new Float64Array(nodes.length);
    open.share = 1;

    const meanUs = this.#stations.map(
      (states) => states.reduce((sum, { flow }) => sum + flow.dataUs, 0) / states.length,
    );
    for (const state of this.states) {
      nodes.forEach((node, station) => {
        if (station === state.station) return;
        const share = hearing?.harm(state.flow, node, meanUs[station]) ?? 1;
        if (share === 1) state.rivals.push(station);
        else if (share > 0) state.nuisances.push({ station, share });
      });
    }
    if (!hearing) return;
    for (const phase of afterAcks.values()) {
      const answered = this.states.filter(({ after }) => after === phase);
      nodes.forEach((node, station) => {
        let awake = 0;
        for (const { flow } of answered) awake += hearing.resumesAfterAck(node, flow);
        phase.awake[station] = awake / answered.length;
      });
    }
  }

  solve(): void {
    const tolerance = this.hearing ? TOLERANCE.withLevels : TOLERANCE.plain;
    for (let step = 0, change = Infinity; step < MAX_STEPS && change > tolerance; step++) {
      if (step === SAMPLING_STEP) this.#sampleCollisions();
      const slotsPerSecond = 1e6 / this.#meanSlotUs();
      this.#sharePhases();
      change = step > SAMPLING_STEP ? 0 : Infinity;
      for (let station = 0; station < this.#stations.length; station++) {
        change = Math.max(change, this.#update(station, slotsPerSecond));
      }
    }
  }

  collisionProbability(): number {
    let [attempts, collided] = [0, 0];
    for (const { share, awake, starts, idle } of this.#phases) {
      for (const { station, contended, free } of this.states) {
        attempts += share * awake[station] * (contended + free);
        collided += share * awake[station] * contended * (1 - idle / (1 - starts[station]));
      }
    }
    return attempts && collided / attempts;
  }

  /** An idle slot and what follows it. A collision lasts as long as its longest frame. Also notes which phases begin. */
  #meanSlotUs(): number {
    const { slotUs, sifsUs } = this.timing;
    const difsUs = sifsUs + 2 * slotUs;
    const [, collided] = this.#phases;
    const longer = this.#scratch;
    let totalUs = slotUs;
    for (const phase of this.#phases) phase.begun = 0;
    for (const phase of this.#phases) {
      const { awake, starts, share } = phase;
      let idle = 1;
      for (let station = 0; station < starts.length; station++) {
        starts[station] = awake[station] * this.#attempt[station];
        idle *= 1 - starts[station];
      }
      phase.idle = idle;
      longer.fill(0);
      let noneLonger = 1;
      for (const { flow, station, contended, free, after, captures } of this.#longestFirst) {
        const chance = awake[station] * contended;
        const isLongest = (noneLonger * chance) / (1 - longer[station]);
        const isAlone = (idle * chance) / (1 - starts[station]);
        const isFree = awake[station] * free;
        const endsInAck = isAlone + (isLongest - isAlone) * captures;
        totalUs +=
          share *
          ((isLongest + isFree) * (flow.dataUs + difsUs) + (endsInAck + isFree) * (sifsUs + flow.ackUs));
        after.begun += share * endsInAck * flow.delivery;
        collided.begun += share * (isLongest - endsInAck * flow.delivery);
        noneLonger -= isLongest;
        longer[station] += chance;
      }
    }
    return totalUs;
  }

  /** A phase lasts until somebody starts or EIFS is over. From then on all count. */
  #sharePhases(): void {
    const [open] = this.#phases;
    if (open.idle === 1) return;
    const slots = eifsSlots(this.timing);
    let total = 0;
    open.share = 0;
    for (const phase of this.#phases) {
      if (phase === open) continue;
      const outlasts = phase.idle ** slots;
      phase.share = phase.begun * (phase.idle < 1 ? (1 - outlasts) / (1 - phase.idle) : slots);
      open.share += (phase.begun * outlasts) / (1 - open.idle);
      total += phase.share;
    }
    total += open.share;
    for (const phase of this.#phases) phase.share /= total;
  }

  /** Spends a station's slots on its flows in turn. Returns the largest relative change in an attempt rate. */
  #update(station: number, slotsPerSecond: number): number {
    const states = this.#stations[station];
    let awake = 0;
    for (const phase of this.#phases) awake += phase.share * phase.awake[station];
    const costs = states.map((state) => this.#backoff(state, awake));
    const counted = slotsPerSecond * awake;
    let slotsLeft = counted;
    let slotsPerTurn = costs.reduce((sum, { slots }) => sum + slots, 0);
    let change = 0;
    this.#attempt[station] = 0;
    states.forEach((state, k) => {
      const { slots, contended, free, frames } = costs[k];
      const share = ((state.flow.busy ?? 1) * slotsLeft) / slotsPerTurn;
      const turns = Math.min(share, state.flow.demandFps / frames);
      state.fps = Math.min(share * frames, state.flow.demandFps);
      slotsLeft -= turns * slots;
      slotsPerTurn -= slots;
      // Half a step, because whole steps overshoot when many stations contend.
      const step =
        (Math.min((turns * contended) / counted, MOST_ATTEMPT * ((turns * slots) / counted)) -
          state.contended) /
        2;
      state.contended += step;
      state.free += ((turns * free) / counted - state.free) / 2;
      this.#attempt[station] += state.contended;
      change = Math.max(change, Math.abs(step) / state.contended);
    });
    return change;
  }

  /** `awake` is the share of all slots that the flow's station counts. */
  #backoff(state: FlowState, awake: number): Backoff {
    const { flow, station, rivals, nuisances } = state;
    let alone = 0;
    let answered = 0;
    let arrived = 0;
    for (const phase of this.#phases) {
      const { starts } = phase;
      let chance = (phase.share * phase.awake[station]) / awake;
      alone += (chance * phase.idle) / (1 - starts[station]);
      for (let k = 0; k < rivals.length; k++) chance *= 1 - starts[rivals[k]];
      answered += chance;
      for (const { station: other, share } of nuisances) chance *= 1 - starts[other] * share;
      arrived += chance;
    }
    state.captures = this.hearing && alone < 1 - 1e-9 ? (answered - alone) / (1 - alone) : 0;
    return backoffOf(flow, answered, arrived, this.rules);
  }

  /** Goes through evenly spread pairs of attempts, to find how often each station counts on after a collision. */
  #sampleCollisions(): void {
    const { hearing, states } = this;
    if (!hearing) return;
    let total = 0;
    const upTo = states.map(({ station, contended }) => {
      for (const { share, awake } of this.#phases) total += share * awake[station] * contended;
      return total;
    });
    const at = (part: number): FlowState => states[upTo.findIndex((sum) => sum >= part * total)];
    // Each station starts with one sample in its favour, so that none is shut out for good.
    const awake = this.#phases[1].awake;
    const nodes = this.#stations.map(([{ flow }]) => flow.from);
    let samples = 1;
    for (let k = 0; k < SAMPLED_COLLISIONS; k++) {
      const [a, b] = [at((k + 0.5) / SAMPLED_COLLISIONS), at((k * GOLDEN_RATIO) % 1)];
      if (a.station === b.station) continue;
      samples++;
      hearing.countResuming(nodes, a.flow, b.flow, awake);
    }
    for (let station = 0; station < awake.length; station++) awake[station] /= samples;
  }
}

/**
 * The AP is one contender that serves its downlinks in turn. A flow that needs less than its share gets its
 * demand. Without `levels`, every collision is lost and nobody waits EIFS.
 */
export function dcfShares(
  flows: readonly DcfFlow[],
  timing = TIMING_11A,
  rules = DCF_11A,
  levels?: Levels,
): DcfShares {
  const active = flows.filter(({ demandFps, delivery }) => demandFps > 0 && delivery > 0);
  const contention = new Contention(active, timing, rules, levels && new Hearing(levels, timing));
  contention.solve();
  const fps = new Map(contention.states.map((state) => [state.flow, state.fps]));
  return {
    fps: flows.map((flow) => fps.get(flow) ?? 0),
    collisionProbability: contention.collisionProbability(),
  };
}
