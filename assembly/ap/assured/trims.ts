// What the AP learns from losses. A trim is added to a level. Each transmission moves the trims that had a part in
// it: down by the share of its frames that were lost, and up by the share that was to be expected.
//
// The cell has three: for its table, for the couplings, and for the AP's own echo. Each link has one for what hits
// it alone, such as a neighbour's interference.

import { Limit, Setting } from "../../abi";
import { PEERS } from "../../core/build";
import { clear } from "../../core/bytes";
import { clamp } from "../../core/range";
import { has, SET_BYTES, setMember } from "../../core/sets";
import * as settings from "../../core/settings";
import { noiseRise } from "../../phy/decibel";
import { MOST_LEVEL_Q8, nearestStep } from "../../phy/layout";
import { Evidence, Learning } from "../../phy/learning";
import { selectedFromQ8, sureFromQ8 } from "../../phy/rate";
import { clientOf, highest } from "../clients";
import * as losses from "./losses";
import { ALL } from "./losses";
import * as readings from "./readings";

export enum Side {
  Downlink = 0,
  Uplink = 1,
}

const DB: i32 = 256;
/** What a lost transmission takes off its link: the width of a rate's slope from 98% to 85%. */
const STEP_Q8: i32 = 128;
/** The step of a link that stays on that slope. There each loss says little, and a whole step would cost the link its rate. */
const FINE_STEP_Q8: i32 = STEP_Q8 / 8;
/** From the highest rate to the lowest. */
const MOST_TRIM_Q8: i32 = 20 * DB;
/** From one rate to the next. */
export const RATE_STEP_Q8: i32 = 3 * DB;
/** Together, a cell's links move its trims this many times as fast as their own, so that a common fault ends up there. */
const LEAD: i32 = 8;
/** Interference that costs this much counts as the whole cause of a loss. */
const DOMINANT_Q8: i32 = 6 * DB;

/** By client and `Side`: an i16 that is never above 0, and a `Learning` for a rate that fails at any level. */
const LINKS: usize = memory.data(PEERS * 8, 4);
/** By `Side`: the clients whose last transmission was lost whole, and not by the table's own odds. */
const FAILED: usize = memory.data(2 * SET_BYTES, 4);
/** And those whose last one that arrived went alone, on its rate's slope. */
const ON_SLOPE: usize = memory.data(2 * SET_BYTES, 4);
/** In 1/256 of Q8, because their steps are small. */
let table: i32 = 0;
let couplings: i32 = 0;
let echo: i32 = 0;

export function reset(): void {
  clear(LINKS, PEERS * 8);
  clear(FAILED, 2 * SET_BYTES);
  clear(ON_SLOPE, 2 * SET_BYTES);
  losses.reset();
  table = 0;
  couplings = 0;
  echo = 0;
}

function linkAt(id: i32, side: Side): usize {
  return LINKS + id * 8 + side * 4;
}

function trialOf(id: i32, side: Side): Learning {
  return changetype<Learning>(linkAt(id, side) + 2);
}

/** What a link has learned lowers its rate, and never makes it unusable. */
function trimOf(id: i32, side: Side, snrQ8: i32): i32 {
  const tableQ8 = (table >> 8) + readings.commonQ8();
  const linkQ8 = min<i32>(
    load<i16>(linkAt(id, side)),
    trialOf(id, side).adjust(snrQ8 + tableQ8) - snrQ8 - tableQ8,
  );
  return tableQ8 + max(linkQ8, min(sureFromQ8(0) - snrQ8 - tableQ8, 0));
}

export function downlinkSnrQ8(id: i32): i32 {
  const snrQ8 = clientOf(id).snrAt(clientOf(id).q8);
  return snrQ8 + trimOf(id, Side.Downlink, snrQ8);
}

/** What a client is to take off its own reckoning of its SNR, in the steps of a header. */
export function handicapQ8(id: i32): i32 {
  return nearestStep(readings.misreadQ8(id) - trimOf(id, Side.Uplink, clientOf(id).uplinkSnrQ8));
}

/** As the client will find it. */
export function uplinkSnrQ8(id: i32): i32 {
  return clientOf(id).uplinkSnrQ8 + readings.misreadQ8(id) - handicapQ8(id);
}

/** By how much a client overstates its couplings. */
export function couplingTrimQ8(id: i32): i32 {
  return readings.misreadQ8(id) - readings.commonQ8() + (couplings >> 8);
}

/** How far the AP's own signal raises its noise, when it sends that much under full power. */
export function selfRiseQ8(cutQ8: i32): i32 {
  const echoQ8 = settings.maxPowerQ8() - settings.read(Setting.CancellationQ8) - (echo >> 8);
  return noiseRise(echoQ8 - cutQ8 - settings.noiseQ8());
}

/** After a transmission that was lost whole, the link's next has a rate to spare, if it has a lower one. */
export function cautionQ8(id: i32, side: Side): i32 {
  if (!has(FAILED + side * SET_BYTES, id)) return 0;
  // Until one of its frames has told how a client reads levels, only the lowest rate is safe.
  if (side === Side.Uplink && !readings.isCompared(id)) return MOST_LEVEL_Q8;
  const snrQ8 = side === Side.Downlink ? downlinkSnrQ8(id) : uplinkSnrQ8(id);
  return snrQ8 - RATE_STEP_Q8 >= sureFromQ8(0) ? RATE_STEP_Q8 : 0;
}

/** A link that keeps losing then goes alone too, which shows whether its losses are stray or its partners' fault. */
export function isSinking(id: i32, side: Side): bool {
  return has(FAILED + side * SET_BYTES, id) && <i32>load<i16>(linkAt(id, side)) < -2 * STEP_Q8;
}

function moved(trim: i32, by: i32): i32 {
  return clamp(trim - by, -2 * MOST_TRIM_Q8 * 256, (MOST_TRIM_Q8 / 2) * 256);
}

/** Blames the cell's trims for a step, of a transmission to which the other side of a pair cost `riseQ8`. */
function blameCell(side: Side, riseQ8: i32, step: i32): void {
  const led = (step * LEAD) / (highest() + LEAD);
  if (riseQ8 === 0) table = moved(table, led);
  else if (side === Side.Uplink) echo = moved(echo, led);
  else {
    // Interference always gets some of the blame, or a coupling that is thought far too weak would never be found.
    const blame = clamp((8 * riseQ8) / DOMINANT_Q8, 1, 7);
    couplings = moved(couplings, (led * blame) / 8);
    table = moved(table, (led * (8 - blame)) / 8);
  }
}

/** A trim would take too long to reach the next rate on a link that has much SNR to spare. */
function tryRate(id: i32, side: Side, rate: i32, arrived: i32): void {
  const snrQ8 = side === Side.Downlink ? clientOf(id).snrAt(clientOf(id).q8) : clientOf(id).uplinkSnrQ8;
  trialOf(id, side).learn(rate, snrQ8, arrived, Evidence.Fair);
}

/**
 * Of `sent` frames at a rate, in so many symbols, `lost` were. They were reckoned to have `sinrQ8`, after `riseQ8` that the other side of a
 * pair cost them, and after any caution.
 */
export function learn(
  id: i32,
  side: Side,
  rate: i32,
  sinrQ8: i32,
  riseQ8: i32,
  symbols: i32,
  sent: i32,
  lost: i32,
): void {
  const alone = riseQ8 === 0;
  const linkQ8 = <i32>load<i16>(linkAt(id, side));
  const spareQ8 = sinrQ8 + cautionQ8(id, side) - sureFromQ8(rate);
  const safe = spareQ8 >= RATE_STEP_Q8;
  const onSlope = alone && spareQ8 < STEP_Q8;
  const settled = onSlope && has(ON_SLOPE + side * SET_BYTES, id);
  const share = (ALL * lost) / sent;
  const excess = share - losses.expected(side, rate, spareQ8, linkQ8, symbols);
  // A safe frame is no reason to dare more than the table says.
  const cellExcess = safe && (table >= 0 || rate === Limit.Rates - 1) ? share - losses.stray(side) : excess;

  if (alone || lost < sent) tryRate(id, side, rate, sent - lost);
  setMember(FAILED + side * SET_BYTES, id, lost === sent && (!onSlope || clientOf(id).misses > 1));
  if (lost < sent) setMember(ON_SLOPE + side * SET_BYTES, id, onSlope);
  if (safe && alone) losses.countStray(side, share);
  // No trim can mend the lowest rate of a lone frame.
  if (excess > 0 && rate === 0 && alone && sinrQ8 < selectedFromQ8(2)) return;

  const stepQ8 = settled ? FINE_STEP_Q8 : STEP_Q8;
  store<i16>(linkAt(id, side), clamp(linkQ8 - ((stepQ8 * excess) >> 8), -MOST_TRIM_Q8, 0));
  blameCell(side, riseQ8, stepQ8 * cellExcess);
}
