// How far the levels that radios read can be relied on. The AP finds that by comparing readings, and loses no frame for it.
import { PEERS } from "../../core/build";
import { clear } from "../../core/bytes";
import { clamp } from "../../core/range";
import { READING_STEP_SHIFT } from "../../frames/data";

/** By how much a client reads levels higher than the AP, and of how many comparisons that is the mean. */
@unmanaged
class Misreading {
  q8: i16;
  samples: u16;
}

/** The mean of so many readings has a quarter of their error. */
const MOST_SAMPLES: i32 = 16;
/** The cell's figures follow the last 64 rounds, and are kept in 1/64 of their unit. */
const MEMORY_SHIFT: i32 = 6;
const FULL_WEIGHT: i32 = 256;
/** Fewer radios cannot outvote the AP, and one that is far off cannot mislead it by more than a rate. */
const LEAST_RADIOS: i32 = 4;
const MOST_COMMON_Q8: i32 = 3 * 256;

const MISREADINGS: usize = memory.data(PEERS * offsetof<Misreading>(), 4);

/** The AP and the clients that it has compared itself with, and all their misreadings. */
let radios: i32 = 1;
let misreadSumQ8: i32 = 0;
let _commonQ8: i32 = 0;
/** How much a probe counts against the level known before it. Noisy readings and fast fading both lower that. */
let weight: i32 = 0;
/** The mean distance from the level known before a probe to the estimate after it, and from that to the level of the ACK. */
let drift: i32 = 0;
let doubt: i32 = 0;
/** Of the last probe. */
let estimateQ8: i32 = 0;
let rose: i32 = 0;

function misreadingOf(id: i32): Misreading {
  return changetype<Misreading>(MISREADINGS + id * offsetof<Misreading>());
}

export function reset(): void {
  clear(MISREADINGS, PEERS * offsetof<Misreading>());
  weight = FULL_WEIGHT;
  radios = 1;
  misreadSumQ8 = 0;
  _commonQ8 = 0;
  drift = 0;
  doubt = 0;
}

export function misreadQ8(id: i32): i32 {
  return misreadingOf(id).q8;
}

/** `reading` is the client's own of its SNR at the AP, and `snrQ8` the AP's of the same frame. */
export function compare(id: i32, reading: i32, snrQ8: i32): void {
  const misreading = misreadingOf(id);
  const steps = ((reading - (snrQ8 >> READING_STEP_SHIFT)) << 25) >> 25;
  if (misreading.samples === 0) radios++;
  if (<i32>misreading.samples < MOST_SAMPLES) misreading.samples++;
  const changeQ8 = ((steps << READING_STEP_SHIFT) - <i32>misreading.q8) / <i32>misreading.samples;
  misreading.q8 += <i16>changeQ8;
  misreadSumQ8 += changeQ8;
  if (radios >= LEAST_RADIOS) _commonQ8 = clamp(misreadSumQ8 / radios, -MOST_COMMON_Q8, MOST_COMMON_Q8);
}

/** By how much the AP reads levels lower than the mean of the cell's radios, which is the best guess at the truth. */
export function commonQ8(): i32 {
  return _commonQ8;
}

export function isCompared(id: i32): bool {
  return misreadingOf(id).samples !== 0;
}

/** How far a link has moved, as a rule, since the AP last heard it. */
export function driftQ8(): i32 {
  return drift >> MEMORY_SHIFT;
}

/** How far off a fresh estimate is, as a rule. */
export function doubtQ8(): i32 {
  return doubt >> MEMORY_SHIFT;
}

/** How far a link's level has moved from `knownQ8`, going by its probe. */
export function onProbe(probeQ8: i32, knownQ8: i32): i32 {
  const movedQ8 = ((probeQ8 - knownQ8) * weight) / FULL_WEIGHT;
  rose = clamp(probeQ8 - knownQ8, -1, 1);
  estimateQ8 = knownQ8 + movedQ8;
  drift += abs(movedQ8) - driftQ8();
  return movedQ8;
}

/** The ACK of the same round shows whether the probe was believed too much or too little. */
export function onAck(levelQ8: i32): void {
  weight = clamp(weight + rose * clamp(levelQ8 - estimateQ8, -1, 1), 0, FULL_WEIGHT);
  doubt += abs(levelQ8 - estimateQ8) - doubtQ8();
}
