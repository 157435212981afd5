/** A flow as half-duplex 802.11 would carry it. */
export interface DcfFlow {
  demandFps: number;
  /** Airtime of one data frame, and of its ACK. */
  dataUs: number;
  ackUs: number;
  /** The chance that an attempt succeeds when it does not collide. */
  delivery: number;
}

export interface DcfTiming {
  slotUs: number;
  sifsUs: number;
}

export interface DcfShares {
  /** Frames delivered a second, in the order of the flows given. */
  downlinkFps: number[];
  uplinkFps: number[];
  /** Per attempt. */
  collisionProbability: number;
}

/** Backoff values to draw from (CW + 1), which double over the seven attempts. */
const FIRST_WINDOW = 16;
const LAST_WINDOW = 1024;

const MAX_ROUNDS = 400;
const TOLERANCE = 1e-4;

/** A flow's part in the fixed point. Time passes in Bianchi's slots: an idle slot, or one whole transmission. */
class FlowState {
  /** The chance that the flow transmits in a slot. */
  attempt = 0;
  /** Per frame taken from the queue. */
  attempts = 0;
  slots = 0;
  arrives = 0;
  deliveredFps = 0;

  constructor(
    readonly flow: DcfFlow,
    readonly station: Station,
  ) {}
}

/** One contender: a client with its uplink, or the AP with all the downlinks, in ascending order of demand. */
class Station {
  readonly states: FlowState[];
  readonly byDemand: FlowState[];
  attempt = 0;
  /** Scratch: the chance that it sends a frame at least as long as those counted so far. */
  longer = 0;

  constructor(flows: readonly DcfFlow[]) {
    this.states = flows.map((flow) => new FlowState(flow, this));
    this.byDemand = this.states
      .filter(({ flow }) => flow.demandFps > 0 && flow.delivery > 0)
      .sort((a, b) => a.flow.demandFps - b.flow.demandFps);
  }

  /** Spends a second's slots on the flows in turn. Returns the largest relative change in an attempt rate. */
  update(collision: number, slotsPerSecond: number): number {
    let slotsPerTurn = 0;
    for (const state of this.byDemand) {
      const failure = 1 - (1 - collision) * state.flow.delivery;
      let reached = 1;
      let attempts = 0;
      let windows = 0;
      for (let window = FIRST_WINDOW; window <= LAST_WINDOW; window *= 2) {
        attempts += reached;
        windows += reached * window;
        reached *= failure;
      }
      state.attempts = attempts;
      state.slots = (windows + attempts) / 2;
      state.arrives = 1 - reached;
      slotsPerTurn += state.slots;
    }
    let slotsLeft = slotsPerSecond;
    let change = 0;
    this.attempt = 0;
    for (const state of this.byDemand) {
      const share = slotsLeft / slotsPerTurn;
      const turns = Math.min(share, state.flow.demandFps / state.arrives);
      state.deliveredFps = Math.min(share * state.arrives, state.flow.demandFps);
      slotsLeft -= turns * state.slots;
      slotsPerTurn -= state.slots;
      // Half a step, because whole steps overshoot when many stations contend.
      const step = ((turns * state.attempts) / slotsPerSecond - state.attempt) / 2;
      state.attempt += step;
      this.attempt += state.attempt;
      change = Math.max(change, Math.abs(step) / state.attempt);
    }
    return change;
  }
}

/** The mean length of a slot. A collision lasts as long as its longest frame. */
function meanSlotUs(longestFirst: FlowState[], idle: number, { slotUs, sifsUs }: DcfTiming): number {
  let totalUs = idle * slotUs + (1 - idle) * (sifsUs + 2 * slotUs);
  let noneLonger = 1;
  for (const { station } of longestFirst) station.longer = 0;
  for (const { flow, station, attempt } of longestFirst) {
    const isLongest = (noneLonger * attempt) / (1 - station.longer);
    const isAlone = (idle * attempt) / (1 - station.attempt);
    totalUs += isLongest * flow.dataUs + isAlone * (sifsUs + flow.ackUs);
    noneLonger -= isLongest;
    station.longer += attempt;
  }
  return totalUs;
}

/**
 * What each flow would get under 802.11's DCF, by Bianchi's model with a retry limit. The AP is one
 * contender that serves its downlinks round-robin. A flow that needs less than its share gets its demand.
 */
export function dcfShares(
  downlinks: readonly DcfFlow[],
  uplinks: readonly DcfFlow[],
  timing: DcfTiming = { slotUs: 9, sifsUs: 16 },
): DcfShares {
  const stations = [new Station(downlinks), ...uplinks.map((flow) => new Station([flow]))];
  const longestFirst = stations
    .flatMap(({ byDemand }) => byDemand)
    .sort((a, b) => b.flow.dataUs - a.flow.dataUs);
  let idle = 1;
  for (let round = 0, change = Infinity; round < MAX_ROUNDS && change > TOLERANCE; round++) {
    const slotsPerSecond = 1e6 / meanSlotUs(longestFirst, idle, timing);
    let nextIdle = 1;
    change = 0;
    for (const station of stations) {
      change = Math.max(change, station.update(1 - idle / (1 - station.attempt), slotsPerSecond));
      nextIdle *= 1 - station.attempt;
    }
    idle = nextIdle;
  }
  let [attempts, collided] = [0, 0];
  for (const { attempt } of stations) {
    attempts += attempt;
    collided += attempt * (1 - idle / (1 - attempt));
  }
  const [downlinkFps, ...uplinkFps] = stations.map(({ states }) =>
    states.map(({ deliveredFps }) => deliveredFps),
  );
  return { downlinkFps, uplinkFps: uplinkFps.flat(), collisionProbability: attempts && collided / attempts };
}
