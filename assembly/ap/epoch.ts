// The epoch: observations for the planner, then a beacon that puts the newest plan in force.
// That work is cut into slices, so that no call takes long.
import { Counter, Feature, Setting } from "../abi";
import { elapsedUs, NEVER, now, rebased } from "../core/clock";
import { count } from "../core/counters";
import { countInBoth, has } from "../core/sets";
import * as settings from "../core/settings";
import * as spans from "../core/spans";
import * as timers from "../core/timers";
import { Timer } from "../core/timers";
import { BEACON, beaconBytes, Cell, CellFlag, stampBeacon, writeBeacon } from "../frames/beacon";
import * as queues from "../mac/queues";
import { Signal, transmit } from "../mac/radio";
import * as clients from "./clients";
import * as ethernet from "./ethernet";
import * as flows from "./flows";
import * as observations from "./observations";
import * as pilots from "./pilots";
import * as plan from "./plan";
import * as scheme from "./scheme";

/** What a slice has finished. */
export enum Step {
  None = 0,
  Observations = 1,
  Beacon = 2,
}

const SLICE_CLIENTS: i32 = 5;

const CELL: Cell = changetype<Cell>(memory.data(offsetof<Cell>(), 4));

/** A beacon waits for the channel. */
let _beaconReady: bool = false;
let epoch: i32 = 0;
let observeAt: i32 = 0;
let beaconAt: i32 = 0;
/** The next client to observe. */
let nextClient: i32 = 0;
/** A beacon has been started, and is not yet whole. */
let writing: bool = false;

export function beaconReady(): bool {
  return _beaconReady;
}

export function reset(): void {
  plan.drawVersion();
  _beaconReady = false;
  epoch = 0;
  observeAt = NEVER;
  // APs that start together do not send their beacons together.
  beaconAt = now() + settings.cell() * spans.staggerUs();
  nextClient = 1;
  writing = false;
  timers.set(Timer.Epoch, beaconAt);
}

export function rebase(): void {
  observeAt = rebased(observeAt);
  beaconAt = rebased(beaconAt);
}

export function isDue(): bool {
  return now() >= observeAt || now() >= beaconAt;
}

/** The planner has the epoch's observations, and its answer may come at any moment. */
export function awaitsPlan(): bool {
  return observeAt === NEVER && !plan.isStaged();
}

function observe(othersUs: i32, goneMisses: i32): bool {
  const last = max(clients.highest(), queues.highestPeer());
  const present = countInBoth(queues.PRESENT, queues.PRESENT);
  for (let left = SLICE_CLIENTS; nextClient <= last; left--) {
    const id = nextClient;
    if (left === 0 || ethernet.purge(id) || (!has(queues.PRESENT, id) && queues.flushStranded(id)))
      return false;
    nextClient++;
    clients.ageClient(id, goneMisses);
    if (!has(queues.PRESENT, id)) flows.stopPolling(id);
    scheme.review(id, present);
    pilots.review(id);
    scheme.observe(id);
  }
  nextClient = 1;
  observeAt = NEVER;
  observations.send(epoch, othersUs, scheme.selfRiseQ8());
  return true;
}

function startBeacon(): bool {
  ethernet.sweep();
  epoch++;
  _beaconReady = false;
  const newPlan = plan.activate();
  if (pilots.adoptBeta() || newPlan) plan.nextVersion();
  CELL.planVersion = plan.version();
  CELL.flags =
    plan.flags() |
    scheme.beaconFlags() |
    (settings.stock() ? CellFlag.Stock : 0) |
    (settings.uses(Feature.Bursts) ? CellFlag.Bursts : 0);
  CELL.powerQ8 = settings.maxPowerQ8();
  CELL.noiseQ8 = settings.noiseQ8();
  CELL.duplexNoiseQ8 = pilots.duplexNoiseQ8();
  CELL.iciThresholdQ8 = pilots.iciThresholdQ8();
  CELL.betaQ8 = pilots.betaQ8();
  writeBeacon(epoch, CELL, queues.PRESENT);
  return scheme.startBeacon();
}

function prepareBeacon(): bool {
  writing = !(writing ? scheme.extendBeacon() : startBeacon());
  if (writing) return false;
  beaconAt += settings.epochUs();
  if (beaconAt <= now()) beaconAt = now() + settings.epochUs();
  observeAt = beaconAt - settings.read(Setting.PlanLeadUs);
  _beaconReady = true;
  return true;
}

/** While the work is due, and between rounds. A client that has missed `goneMisses` attempts may be gone. */
export function workSlice(othersUs: i32, goneMisses: i32): Step {
  let step = Step.None;
  if (now() >= observeAt) step = observe(othersUs, goneMisses) ? Step.Observations : Step.None;
  else if (prepareBeacon()) step = Step.Beacon;
  timers.set(Timer.Epoch, min(observeAt, beaconAt));
  return step;
}

export function sendBeacon(at: i32): void {
  stampBeacon(elapsedUs(at));
  transmit(Signal.Beacon, at, 0, BEACON, beaconBytes());
}

export function repeatBeacon(): void {
  _beaconReady = true;
}

export function onBeaconSent(): void {
  _beaconReady = false;
  count(Counter.Beacons);
}
