// Whether, and in which turn of a round, a client may start.
import { now } from "../core/clock";
import * as random from "../core/random";
import * as settings from "../core/settings";
import { hasFlag, kindOf, RoundFlag, RoundKind, rowOf, startOf, turnsOf, versionOf } from "../frames/round";
import { backoffSlots } from "../mac/backoff";
import { queueOf } from "../mac/queues";
import * as cell from "./cell";
import * as report from "./report";
import * as uplink from "./uplink";

export const NO_TURN: i32 = -1;
/** Attempts in open rounds between two beacons, while the plan keeps the AP busy. */
const OPEN_TRIES: i32 = 4;

let openTries: i32 = 0;
/** The last attempt, or the arrival of a frame in an empty queue. */
let waitingSince: i64 = 0;

export function reset(): void {
  openTries = 0;
  waitingSince = now;
}

export function onBeacon(): void {
  openTries = OPEN_TRIES;
}

export function startWaiting(): void {
  waitingSince = now;
}

export function onAttempt(open: bool, acknowledged: bool): void {
  waitingSince = now;
  if (open) openTries = acknowledged ? 0 : openTries - 1;
}

/** Open rounds are for a client with no share, or one whose backlog has outgrown what the plan was made for. */
function needsWayIn(header: usize): bool {
  if (!hasFlag(header, RoundFlag.More)) return true;
  if (openTries <= 0) return false;
  if (!cell.planned || !cell.known) return true;
  return <i32>queueOf(0).length > 2 * report.toldBacklog && now - waitingSince >= settings.epochUs;
}

function plannedTurn(header: usize): i32 {
  const place = cell.placeIn(rowOf(header));
  if (place === 0) return NO_TURN;
  if (!cell.ordered) return backoffSlots(place, random.next()) - 1;
  // No two candidates share a turn, and one that has nothing to send leaves its turn to the next.
  const turn = (place & 0xffff) - startOf(header);
  return turn < 0 ? turn + (place >> 16) : turn;
}

/** Counts from 0. A turn beyond the announced timer is given up. */
export function turnIn(header: usize): i32 {
  if (!cell.holdsPlan(versionOf(header)) || !uplink.ready) return NO_TURN;
  const turns = turnsOf(header);
  if (kindOf(header) === RoundKind.Open)
    return turns > 0 && needsWayIn(header) ? random.below(turns) : NO_TURN;
  const turn = plannedTurn(header);
  return <u32>turn < <u32>turns ? turn : NO_TURN;
}
