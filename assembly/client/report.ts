// What a client tells the planner: its demand, and how it fares beside each downlink client. That is a
// `Coupling` if the AP asks for those, and else a `PairRate`.
import { ReportField } from "../abi";
import { CLIENT, UNUSED } from "../core/build";
import { clear } from "../core/bytes";
import { add, has, SET_BYTES } from "../core/sets";
import * as settings from "../core/settings";
import { MAX_REPORT_BYTES } from "../frames/data";
import { queueOf } from "../mac/queues";

/** While no value changes, probes are measured only once in so many epochs. */
const STILL_EPOCHS: i32 = 4;

/** In blocks of 8 bytes: a byte or a nibble for each downlink client. */
const VALUES: usize = memory.data(select<i32>(256, UNUSED, CLIENT), 8);
/** The downlink clients whose pilot has been measured lately. */
const MEASURED: usize = memory.data(SET_BYTES, 4);
export const REPORT: usize = memory.data(MAX_REPORT_BYTES, 4);

let couplings: bool = false;
/** A value has changed in this epoch; and the epochs since `MEASURED` was cleared. */
let changed: bool = false;
let stillEpochs: i32 = 0;
/** Blocks, as bits: those with a known value, those that the AP has yet to hear, and those in the frame. */
let used: i32 = 0;
let unsent: i32 = 0;
let carried: i32 = 0;
let refreshed: i32 = 0;
/** Arrivals per epoch, Q8. */
let demand: i32 = 0;
let arrivalsSeen: u16 = 0;
let due: bool = false;
let carriedBacklog: i32 = 0;
/** The backlog that the AP last heard of. */
let _toldBacklog: i32 = 0;
/** A downlink client, or 0, whose value has yet to be recorded. */
let laterFrom: i32 = 0;
let laterValue: i32 = 0;

export function toldBacklog(): i32 {
  return _toldBacklog;
}

function forgetValues(): void {
  clear(VALUES, 256);
  clear(MEASURED, SET_BYTES);
  used = 0;
  unsent = 0;
  carried = 0;
  refreshed = 0;
  laterFrom = 0;
  changed = false;
  stillEpochs = 0;
}

export function reset(): void {
  forgetValues();
  couplings = false;
  demand = 0;
  arrivalsSeen = 0;
  due = true;
  carriedBacklog = -1;
  _toldBacklog = 0;
}

export function keepCouplings(wanted: bool): void {
  if (wanted !== couplings) forgetValues();
  couplings = wanted;
}

export function newEpoch(): void {
  catchUp();
  const arrivals = queueOf(0).arrivals;
  // At 2 frames/s most epochs see no arrival, so the estimate is smoothed.
  demand += (((<i32>(<u16>(arrivals - arrivalsSeen))) << 8) - demand) >> 2;
  arrivalsSeen = arrivals;
  due = true;
  if (++stillEpochs >= STILL_EPOCHS || changed) {
    clear(MEASURED, SET_BYTES);
    stillEpochs = 0;
  }
  changed = false;
  // One block is repeated each epoch, so that a planner that has restarted learns them all again.
  if (used !== 0) {
    const later = used & (-2 << refreshed);
    refreshed = ctz(later !== 0 ? later : used);
    unsent |= 1 << refreshed;
  }
}

/** No report has arrived in this epoch. */
export function isDue(): bool {
  return due;
}

export function isMeasured(downlink: i32): bool {
  return has(MEASURED, downlink);
}

export function record(downlink: i32, value: i32): void {
  add(MEASURED, downlink);
  const index = couplings ? downlink : downlink >> 1;
  const before = <i32>load<u8>(VALUES + index);
  const shift = (downlink & 1) * 4;
  const after = couplings ? value : (before & ~(15 << shift)) | (value << shift);
  if (after === before) return;
  store<u8>(VALUES + index, after);
  const block = 1 << (index >> 3);
  changed = true;
  used |= block;
  unsent |= block;
  carried &= ~block;
}

/** For a call that has no time to `record`. It counts from the next report on, unless the client is measured by then. */
export function recordLater(downlink: i32, value: i32): void {
  laterFrom = downlink;
  laterValue = value;
}

function catchUp(): void {
  if (laterFrom !== 0 && !isMeasured(laterFrom)) record(laterFrom, laterValue);
  laterFrom = 0;
}

/** The length of a report with these blocks, or with as many as fit. */
function lengthWith(blocks: i32): i32 {
  return min(ReportField.Blocks + popcnt(blocks) * ReportField.BlockSize, MAX_REPORT_BYTES);
}

/** The length of the report that would follow the one last written, or 0. */
export function nextLength(): i32 {
  return (unsent & ~carried) !== 0 || (carriedBacklog < 0 && isNews()) ? lengthWith(unsent & ~carried) : 0;
}

function backlog(): i32 {
  return max(<i32>queueOf(0).length - 1, 0);
}

function isNews(): bool {
  return due || unsent !== 0 || abs(backlog() - _toldBacklog) > _toldBacklog >> 3;
}

/** Writes a report of up to `room` bytes, if it is `needed` or something has changed. Returns its length, or 0. */
export function write(needed: bool, room: i32): i32 {
  catchUp();
  carried = 0;
  carriedBacklog = -1;
  if (room < ReportField.Blocks || !(needed || isNews())) return 0;
  carriedBacklog = backlog();
  store<u16>(REPORT, min((demand + 15) >> 4, 0xffff), ReportField.Demand);
  store<u16>(REPORT, carriedBacklog, ReportField.Backlog);
  store<u16>(REPORT, queueOf(0).meanBytes, ReportField.MeanBytes);
  store<i16>(REPORT, settings.maxPowerQ8() + settings.noiseQ8(), ReportField.BetaLimit);
  let length = <i32>ReportField.Blocks;
  // Starting from the block last repeated, so that changes in the first ones cannot crowd out the rest.
  for (let rest = rotr(unsent, refreshed); rest !== 0 && length < room; rest &= rest - 1) {
    const block = (ctz(rest) + refreshed) & 31;
    store<u8>(REPORT + length, couplings ? ReportField.CouplingBlock + block : block);
    store<u64>(REPORT + length, load<u64>(VALUES + block * 8), 1);
    carried |= 1 << block;
    length += ReportField.BlockSize;
  }
  return length;
}

export function acknowledged(): void {
  if (carriedBacklog < 0) return;
  _toldBacklog = carriedBacklog;
  unsent &= ~carried;
  due = false;
}
