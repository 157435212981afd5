// Two plans: the one in force, and the next, which the host may hand over a part at a time.

import { Coupling, Limit, PartField, PlanFlag, Status } from "../abi";
import { AP, CLIENTS, PAPER, UNUSED } from "../core/build";
import { clear } from "../core/bytes";
import * as random from "../core/random";
import { add, has, SET_BYTES } from "../core/sets";
import * as settings from "../core/settings";
import { ENTRY_BYTES } from "../frames/beacon";

/** As `PartField` lays it out. */
@unmanaged
export class Entry {
  downlink: u8;
  uplink: u8;
  weight: u16;
  rate: u8;
  /** `Coupling.Unknown` for a pair that keeps to δ. */
  coupling: u8;
}

/** A draw searches for a block of so many entries, and then walks through it. */
const BLOCK_SHIFT: i32 = 3;
const BLOCKS: i32 = (Limit.PlanEntries >> BLOCK_SHIFT) + 1;

// Offsets in a plan.
/** The clients whose downlink has a place in it, and those whose uplink has. */
const DOWNLINKS: i32 = 0;
const UPLINKS: i32 = SET_BYTES;
/** The weight before each block. */
const SUMS: i32 = 2 * SET_BYTES;
const ENTRIES: i32 = SUMS + 4 * BLOCKS;
const PLAN_BYTES: i32 = ENTRIES + Limit.PlanEntries * PartField.Size;

const PLANS: usize = memory.data(select<i32>(2 * PLAN_BYTES, UNUSED, AP), 4);
const SEEN: usize = memory.data(SET_BYTES, 4);

let inForce: usize = PLANS;
let _entries: i32 = 0;
let _flags: i32 = 0;
/** The AP names each round's clients. So it does before the first plan too. */
let _ordered: bool = false;
let _busy: bool = false;
let _totalWeight: i32 = 0;
/** The clients that have a place. */
let _clients: i32 = 0;
/** Of the plan and of β, as beacons and headers name it. */
let _version: i32 = 0;
let golden: u32 = 0;

let next: usize = PLANS + PLAN_BYTES;
let nextFlags: i32 = 0;
/** The entries that the next plan has so far, and will have; −1 if none is on its way. */
let staged: i32 = 0;
let promised: i32 = 0;
let nextWeight: i32 = 0;
let nextClients: i32 = 0;
let differs: bool = false;

export function entries(): i32 {
  return _entries;
}

export function flags(): i32 {
  return _flags;
}

export function ordered(): bool {
  return _ordered;
}

export function busy(): bool {
  return _busy;
}

export function totalWeight(): i32 {
  return _totalWeight;
}

export function clients(): i32 {
  return _clients;
}

export function version(): i32 {
  return _version;
}

function entryIn(plan: usize, index: i32): Entry {
  return changetype<Entry>(plan + ENTRIES + index * PartField.Size);
}

export function entryAt(index: i32): Entry {
  return entryIn(inForce, index);
}

/** The set of clients whose downlink has a place, and after it that for uplinks. */
export function plannedFlows(): usize {
  return inForce + DOWNLINKS;
}

export function plannedUplinks(): usize {
  return inForce + UPLINKS;
}

export function reset(): void {
  golden = random.next();
  begin(PlanFlag.Ordered, 0);
  differs = true;
  activate();
}

/** A client that outlives the AP's restart is then unlikely to take its old plan for the new one. */
export function drawVersion(): void {
  _version = random.below(256);
}

export function nextVersion(): void {
  _version = (_version + 1) & 255;
}

function begin(planFlags: i32, count: i32): void {
  clear(next, 2 * SET_BYTES);
  nextFlags = planFlags;
  staged = 0;
  promised = count;
  nextWeight = 0;
  nextClients = 0;
  differs = planFlags !== _flags || count !== _entries;
}

function place(set: i32, client: i32): void {
  if (client === 0) return;
  if (!has(next + DOWNLINKS, client) && !has(next + UPLINKS, client)) nextClients++;
  add(next + set, client);
}

/** `hint` says that the entry gives its clients no place in the plan. */
function append(pairAndWeight: u32, rateAndCoupling: i32, hint: bool): void {
  const at = changetype<usize>(entryIn(next, staged));
  const old = changetype<usize>(entryAt(staged));
  if (load<u32>(old) !== pairAndWeight || <i32>load<u16>(old, PartField.Rate) !== rateAndCoupling)
    differs = true;
  store<u32>(at, pairAndWeight);
  store<u16>(at, rateAndCoupling, PartField.Rate);
  if ((staged & ((1 << BLOCK_SHIFT) - 1)) === 0)
    store<i32>(next + SUMS + (staged >> BLOCK_SHIFT) * 4, nextWeight);
  staged++;
  nextWeight += pairAndWeight >> 16;
  if (hint) return;
  place(DOWNLINKS, pairAndWeight & 255);
  place(UPLINKS, (pairAndWeight >> 8) & 255);
}

/** For `Plan`: rows in rising order, no pair twice, nobody paired with itself, and some weight. Or no entries at all. */
export function isValid(list: usize, length: i32): bool {
  if (length % ENTRY_BYTES !== 0 || length > Limit.PlanEntries * ENTRY_BYTES) return false;
  let weights = 0;
  let row = -1;
  for (let at = list; at < list + length; at += ENTRY_BYTES) {
    const entry = changetype<Entry>(at);
    if (<i32>entry.downlink > row) clear(SEEN, SET_BYTES);
    const bad = <i32>entry.downlink < row || entry.downlink === entry.uplink || has(SEEN, entry.uplink);
    if (bad) weights = -1;
    add(SEEN, entry.uplink);
    row = entry.downlink;
    weights |= entry.weight;
  }
  // A refused call leaves the node as it was.
  clear(SEEN, SET_BYTES);
  return length === 0 || weights > 0;
}

export function stage(planFlags: i32, list: usize, length: i32): void {
  begin(planFlags, length / ENTRY_BYTES);
  for (let at = list; at < list + length; at += ENTRY_BYTES) append(load<u32>(at), Coupling.Unknown, false);
}

function keyOf(entry: Entry, planFlags: i32): i32 {
  return (
    ((<i32>entry.downlink) << 16) |
    ((<i32>entry.uplink) << 8) |
    ((planFlags & PlanFlag.Ordered) !== 0 ? entry.rate : 0)
  );
}

/** For `PlanPart`: it starts a plan or follows the last part, and its entries go on rising. */
export function isValidPart(planFlags: i32, before: i32, count: i32, list: usize, length: i32): bool {
  const parts = length / PartField.Size;
  if (parts * PartField.Size !== length || parts > Limit.PartEntries || <u32>count > <u32>Limit.PlanEntries)
    return false;
  if (before !== 0 && (before !== staged || count !== promised || planFlags !== nextFlags)) return false;
  if (before + parts > count || (parts === 0 && count > 0)) return false;
  let last = before === 0 ? -1 : keyOf(entryIn(next, before - 1), planFlags);
  for (let at = list; at < list + length; at += PartField.Size) {
    const entry = changetype<Entry>(at);
    const key = keyOf(entry, planFlags);
    if (key <= last || entry.downlink === entry.uplink || (key & 255) >= Limit.Rates) return false;
    last = key;
  }
  return true;
}

export function stagePart(planFlags: i32, before: i32, count: i32, list: usize, length: i32): void {
  if (before === 0) begin(planFlags, count);
  const withMargins = (planFlags & PlanFlag.Ordered) !== 0;
  for (let at = list; at < list + length; at += PartField.Size) {
    const entry = changetype<Entry>(at);
    const hint = withMargins && entry.weight === 0 && entry.downlink !== 0 && entry.uplink !== 0;
    append(load<u32>(at), withMargins ? load<u16>(at, PartField.Rate) : 0, hint);
  }
}

/** Of sound entries of `size` bytes each. Gives a `Status` if this build or this radio lacks their clients or their kind of round; else 0. */
export function checkFit(planFlags: i32, list: usize, length: i32, size: i32): i32 {
  const lacking = !PAPER ? Status.NotBuilt : settings.stock() ? Status.BadPlan : 0;
  if ((planFlags & PlanFlag.Ordered) === 0 && lacking !== 0) return lacking;
  if (lacking === 0 && CLIENTS === Limit.Clients) return 0;
  for (let at = list; at < list + length; at += size) {
    const entry = changetype<Entry>(at);
    const withinDelta = size === ENTRY_BYTES || entry.coupling === Coupling.Unknown;
    if (max<i32>(entry.downlink, entry.uplink) > CLIENTS) return Status.NotBuilt;
    if (lacking !== 0 && withinDelta && entry.downlink !== 0 && entry.uplink !== 0) return lacking;
  }
  return 0;
}

/** The next plan has come, with all its parts. */
export function isStaged(): bool {
  return staged === promised;
}

/** Puts the next plan in force if it is whole, and says whether it differs from the last. */
export function activate(): bool {
  if (!isStaged()) return false;
  promised = -1;
  if (!differs) return false;
  const old = inForce;
  inForce = next;
  next = old;
  _entries = staged;
  _flags = nextFlags;
  _totalWeight = nextWeight;
  _clients = nextClients;
  _ordered = (_flags & PlanFlag.Ordered) !== 0;
  _busy = _totalWeight > 0 && (_flags & PlanFlag.Busy) !== 0;
  return true;
}

/**
 * An entry by its probability, of a plan that has some weight. An ordered plan steps by the golden ratio,
 * which spreads each pair's turns evenly over time.
 */
export function draw(): Entry {
  golden += 0x9e3779b9;
  let point = random.scale(_ordered ? golden : random.next(), _totalWeight);
  let block = 0;
  for (let step = 64; step > 0; step >>= 1) {
    const later = block + step;
    if (later << BLOCK_SHIFT < _entries && load<i32>(inForce + SUMS + later * 4) <= point) block = later;
  }
  point -= load<i32>(inForce + SUMS + block * 4);
  let index = block << BLOCK_SHIFT;
  for (; point >= <i32>entryAt(index).weight; index++) point -= entryAt(index).weight;
  return entryAt(index);
}

/** The first entry whose downlink is this client, or a later one. */
export function rowStart(downlink: i32): i32 {
  let index = 0;
  for (let step = 512; step > 0; step >>= 1) {
    if (index + step <= _entries && <i32>entryAt(index + step - 1).downlink < downlink) index += step;
  }
  return index;
}
