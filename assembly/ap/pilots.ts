// The levels that the AP announces, and the pilots that it asks for. A pilot has the amplitude β/σ.

import { Setting } from "../abi";
import { PEERS } from "../core/build";
import { clear } from "../core/bytes";
import { has, nextInBoth, remove, SET_BYTES, setMember } from "../core/sets";
import * as settings from "../core/settings";
import { PRESENT, WAITING } from "../mac/queues";
import { addPowers } from "../phy/decibel";
import { clientOf, GONE_EPOCHS } from "./clients";

/** The others learn their rates beside a client from its pilot, at least this often. */
const SOUNDING_EPOCHS: i32 = 20;
const SOUNDINGS_PER_EPOCH: i32 = 16;

/** By client: counts down from its last pilot. */
const SOUNDED_EPOCHS: usize = memory.data(PEERS + 3, 4);
/** Clients whose pilot is due. */
export const UNSOUNDED: usize = memory.data(SET_BYTES, 4);

let _betaQ8: i32 = 0;
let _iciThresholdQ8: i32 = 0;
/** The noise at the AP while it transmits. */
let _duplexNoiseQ8: i32 = 0;
let nextBetaQ8: i32 = 0;
let soundings: i32 = 0;

export function betaQ8(): i32 {
  return _betaQ8;
}

export function iciThresholdQ8(): i32 {
  return _iciThresholdQ8;
}

export function duplexNoiseQ8(): i32 {
  return _duplexNoiseQ8;
}

export function reset(): void {
  clear(SOUNDED_EPOCHS, PEERS);
  clear(UNSOUNDED, SET_BYTES);
  _betaQ8 = settings.maxPowerQ8() + settings.noiseQ8();
  nextBetaQ8 = _betaQ8;
  soundings = 0;
  _iciThresholdQ8 = settings.read(Setting.IciThresholdQ8);
  _duplexNoiseQ8 = addPowers(
    settings.noiseQ8(),
    settings.maxPowerQ8() - settings.read(Setting.CancellationQ8),
  );
}

/** The level that a client's pilot would have had at full power. */
export function fullLevelQ8(id: i32, pilotQ8: i32): i32 {
  return pilotQ8 + max(<i32>clientOf(id).betaLimitQ8 - _betaQ8, 0);
}

/** A client of a set whose pilot is due, while this epoch has room for a round that asks for nothing else; or 0. */
export function nextToSound(set: usize): i32 {
  const id = soundings > 0 ? nextInBoth(UNSOUNDED, set, 0) : 0;
  soundings = id === 0 ? 0 : soundings - 1;
  return id;
}

export function askedForPilot(id: i32): void {
  store<u8>(SOUNDED_EPOCHS + id, SOUNDING_EPOCHS);
  remove(UNSOUNDED, id);
}

/**
 * Once an epoch. β is the largest with which every pilot stays within its radio's linear range.
 * An idle client may have left, and its limit would then weaken the others' pilots for ever.
 */
export function review(id: i32): void {
  const present = has(PRESENT, id);
  const epochs = max(<i32>load<u8>(SOUNDED_EPOCHS + id) - 1, 0);
  store<u8>(SOUNDED_EPOCHS + id, epochs);
  setMember(UNSOUNDED, id, present && epochs === 0);
  if (present && (<i32>clientOf(id).silentEpochs <= GONE_EPOCHS || has(WAITING, id))) {
    nextBetaQ8 = min(nextBetaQ8, <i32>clientOf(id).betaLimitQ8);
  }
}

/** At a beacon. Says whether β changed. */
export function adoptBeta(): bool {
  soundings = SOUNDINGS_PER_EPOCH;
  const changed = nextBetaQ8 !== _betaQ8;
  _betaQ8 = nextBetaQ8;
  nextBetaQ8 = settings.maxPowerQ8() + settings.noiseQ8();
  return changed;
}

/** Until the next beacon, a client that β left out sends too weak a pilot to protect it from an uplink. */
export function clipsPilot(id: i32): bool {
  return <i32>clientOf(id).betaLimitQ8 < _betaQ8;
}
