// When the channel is free: carrier sense, the NAV, and 802.11's backoff counter.
import { Listen, Setting } from "../abi";
import { now } from "../core/clock";
import { below } from "../core/random";
import * as settings from "../core/settings";
import { readDuration } from "../frames/header";
import { kindOf, leadUs } from "../frames/round";
import * as radio from "./radio";

export let busy: bool = false;
/** DIFS counts from here. */
let quietFrom: i64 = 0;
/** A round's pause holds the channel until its end, or until someone starts in it. */
let pauseFrom: i64 = 0;
let pauseUntil: i64 = 0;

let window: i32 = 0;
let slots: i32 = 0;
let countingFrom: i64 = 0;

export function reset(): void {
  busy = true;
  quietFrom = now;
  pauseFrom = 0;
  pauseUntil = 0;
  countingFrom = 0;
  restartBackoff(false);
}

/** After a time without carrier events, the channel counts as busy until the host has answered. */
export function listen(flags: i32): void {
  if (flags === radio.listening) return;
  if ((flags & ~radio.listening & Listen.Carrier) !== 0) busy = true;
  radio.listen(flags);
}

export function onBusy(): void {
  busy = true;
  if (now >= pauseFrom) pauseUntil = 0;
}

export function onIdle(idleUs: i32, reservedUs: i32): void {
  busy = false;
  reserve(now - idleUs + reservedUs);
}

export function reserve(until: i64): void {
  quietFrom = max(quietFrom, until);
}

export function onRoundHeader(frame: usize): void {
  pauseFrom = now + leadUs(kindOf(frame));
  pauseUntil = now + readDuration(frame);
}

/** DIFS after the channel fell quiet. It may lie in the past. */
export function freeAt(): i64 {
  return max(quietFrom, pauseUntil) + settings.difsUs;
}

/** Draws a new count: from a doubled window after a failure, else from the smallest. */
export function restartBackoff(failed: bool): void {
  window = failed ? min(2 * window + 1, settings.read(Setting.CwMax)) : settings.read(Setting.CwMin);
  slots = below(window + 1);
}

/** When the count reaches zero if the channel stays idle. */
export function resumeBackoff(extraUs: i32): i64 {
  countingFrom = freeAt() + extraUs;
  return countingFrom + slots * settings.slotUs;
}

/** Keeps the slots that were not wholly idle. */
export function freezeBackoff(): void {
  const idleUs = now - settings.senseUs - countingFrom;
  if (idleUs > 0) slots -= <i32>min<i64>(idleUs, slots * settings.slotUs) / settings.slotUs;
  // The same idle time is not counted twice.
  reserve(now - settings.difsUs);
}
