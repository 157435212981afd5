// What both roles share of 802.11's DCF.
import { now } from "../core/clock";
import { INPUT } from "../core/commands";
import * as settings from "../core/settings";
import { durationUs, readDuration } from "../frames/header";
import * as carrier from "../mac/carrier";
import { ackAirtime } from "../phy/airtime";
import { Mode } from "./abi";

export let mode: Mode = Mode.HalfDuplex;
/** What EIFS adds to DIFS, after a frame that could not be read. */
export let extraUs: i32 = 0;
export let ackTimeout: i64 = 0;
let slowAckUs: i32 = 0;

export function setMode(value: Mode): void {
  mode = value;
  extraUs = 0;
  slowAckUs = settings.sifsUs + ackAirtime(0);
}

export function onIdle(idleUs: i32, durationField: i32, failed: i32): void {
  carrier.onIdle(idleUs, durationField === 0 ? 0 : durationUs(durationField));
  extraUs = failed !== 0 ? slowAckUs : 0;
}

/** An ACK must begin within 45 µs, and `laterUs` more. */
export function startAckTimeout(laterUs: i32): void {
  ackTimeout = now + settings.sifsUs + settings.slotUs + settings.preambleUs + laterUs;
  extraUs = 0;
}

/** A frame that began in time may still be the ACK, so the verdict waits for its end. */
export function ackIsLost(): bool {
  if (now < ackTimeout || carrier.busy) return false;
  carrier.reserve(ackTimeout);
  return true;
}

/** To a legacy station, a round's header is a CTS like any other. */
export function defer(): void {
  carrier.reserve(now + readDuration(INPUT));
}
