// The firmware's side of the radio: one transmission at a time.
import { CommandType, Setting } from "../abi";
import { hostTime, now, rebased } from "../core/clock";
import { emit } from "../core/commands";
import * as settings from "../core/settings";
import * as spans from "../core/spans";
import * as timers from "../core/timers";
import { Timer } from "../core/timers";
import { FCS_BYTES } from "../frames/header";
import { airtime } from "../phy/airtime";

export enum Signal {
  None = 0,
  Tone = 1,
  Pilot = 2,
  Header = 3,
  Beacon = 4,
  Data = 5,
  Ack = 6,
  GroupData = 7,
}

/** What is pending or on the air, and its times. */
export let sending: Signal = Signal.None;
export let startAt: i32 = 0;
export let endAt: i32 = 0;

export function reset(): void {
  sending = Signal.None;
  startAt = 0;
  endAt = 0;
}

export function rebase(): void {
  startAt = rebased(startAt);
  endAt = rebased(endAt);
}

export function onAir(): bool {
  return sending !== Signal.None && now >= startAt;
}

/** The earliest time that a call without a deadline names. Such a call may be long, or wait behind one. */
export function soon(): i32 {
  return now + settings.slotUs;
}

/** Every transmission passes here, so none is too early or cuts another short. The caller gives the command. */
export function claim(signal: Signal, at: i32, durationUs: i32): bool {
  if (onAir()) return false;
  sending = signal;
  startAt = max(at, now + settings.turnaroundUs);
  endAt = startAt + durationUs;
  timers.set(Timer.Radio, endAt + spans.patienceUs());
  return true;
}

/** For a pending transmission that the radio has held back. */
export function postpone(at: i32): void {
  endAt += at - startAt;
  startAt = at;
}

/** A frame with no payload, at full power. */
export function transmit(signal: Signal, at: i32, rate: i32, head: usize, headBytes: i32): void {
  if (claim(signal, at, airtime(rate, headBytes + FCS_BYTES))) {
    emit(CommandType.Transmit, hostTime(startAt), rate, settings.maxPowerQ8, 0, 0, head, headBytes);
  }
}

export function sendTone(at: i32, subchannel: i32): void {
  const durationUs = settings.read(Setting.ToneUs);
  if (claim(Signal.Tone, at, durationUs)) {
    emit(CommandType.Tone, hostTime(startAt), subchannel, settings.maxPowerQ8, durationUs);
  }
}

export function sendPilot(at: i32, powerQ8: i32): void {
  if (claim(Signal.Pilot, at, settings.pilotUs)) {
    emit(CommandType.Pilot, hostTime(startAt), 0, powerQ8, settings.pilotUs);
  }
}

export function measurePilot(afterUs: i32): void {
  emit(CommandType.MeasurePilot, hostTime(now + afterUs), settings.pilotUs);
}

function free(): void {
  sending = Signal.None;
  timers.stop(Timer.Radio);
}

/** Gives up the pending transmission, and says whether there was one that had not started. `tellCancelled` must follow. */
export function giveUp(): bool {
  if (sending === Signal.None || onAir()) return false;
  sending = Signal.None;
  return true;
}

/** The host needs no `Cancel` if another transmission has taken the place of the one given up. */
export function tellCancelled(): void {
  if (sending !== Signal.None) return;
  free();
  emit(CommandType.Cancel, 0);
}

/** Both in one. */
export function cancel(): bool {
  if (!giveUp()) return false;
  tellCancelled();
  return true;
}

/** What has just been sent. A `TransmitDone` with nothing on the air gives `None`. */
export function finish(): Signal {
  if (!onAir()) return Signal.None;
  const sent = sending;
  free();
  return sent;
}

/** When a frame arrives. The host gives `TransmitDone` first, so that of an earlier transmission is lost. */
export function lostItsEnd(): bool {
  return sending !== Signal.None && now > endAt + settings.sifsUs;
}
