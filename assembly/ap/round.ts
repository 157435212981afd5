// One round at the AP: header, pilot, pause, resume.
import { ClientField, Counter } from "../abi";
import { now } from "../core/clock";
import { count } from "../core/counters";
import * as settings from "../core/settings";
import { sender } from "../frames/classify";
import { CONTROL_HEAD_BYTES } from "../frames/header";
import { hasPilot, leadUs, ROUND_HEADER, RoundKind } from "../frames/round";
import { settleAttempt } from "../mac/queues";
import * as radio from "../mac/radio";
import { airtime } from "../phy/airtime";
import { dataRate, UNUSABLE } from "../phy/rate";
import * as agenda from "./agenda";
import * as beacons from "./beacons";
import * as clients from "./clients";
import * as exchange from "./exchange";
import * as plan from "./plan";
import * as tones from "./tones";

export enum Phase {
  Idle = 0,
  /** The header is out, and the pilot's level is awaited. */
  Pilot = 1,
  /** Clients may start. */
  Pause = 2,
  /** An uplink is on the air. */
  Uplink = 3,
  /** The uplink is over, or none came. */
  Closing = 4,
}

export let phase: Phase = Phase.Idle;
export let beganAt: i64 = 0;
let pauseAt: i64 = 0;
/** When the phase is given up. */
let phaseUntil: i64 = 0;
let uplinkAt: i64 = 0;
let uplinkEnd: i64 = 0;
let uplinkFrom: i32 = 0;
let overlapped: bool = false;
let pairedRate: i32 = 0;

export function reset(): void {
  phase = Phase.Idle;
  beganAt = 0;
}

export function announce(at: i64): void {
  radio.transmit(radio.Signal.Header, at, 0, settings.maxPowerQ8, ROUND_HEADER, CONTROL_HEAD_BYTES);
}

/** The header has gone out. */
export function begin(): void {
  agenda.begin();
  count(Counter.Rounds);
  beganAt = radio.startAt;
  pauseAt = now + leadUs(agenda.kind);
  phaseUntil = pauseAt + agenda.turns * agenda.turnLengthUs;
  uplinkAt = 0;
  uplinkEnd = 0;
  uplinkFrom = 0;
  overlapped = false;
  if (hasPilot(agenda.kind)) {
    phase = Phase.Pilot;
    radio.measurePilot(now + settings.sifsUs);
  } else phase = Phase.Pause;
}

export function deadline(): i64 {
  if (exchange.downlinkClient === 0) return phaseUntil;
  return phase === Phase.Uplink ? max(phaseUntil, ackTimeout()) : ackTimeout();
}

function ackTimeout(): i64 {
  return exchange.downlinkAckEnd + settings.slotUs;
}

/** The pilot also gives the AP a fresh SNR. Without one the client has missed the header, and gets no data. */
export function onPilot(levelQ8: i32): void {
  if (phase !== Phase.Pilot || radio.sending !== radio.Signal.None) return;
  const client = agenda.row;
  const heard = levelQ8 >= settings.pilotFloorQ8;
  if (heard) clients.heardPilot(client, levelQ8);
  clients.askedForPilot(client);
  phase = Phase.Pause;
  const snrQ8 = clients.downlinkSnr(client);
  const rate = heard ? dataRate(snrQ8) : UNUSABLE;
  if (rate === UNUSABLE) clients.missed(client);
  if (agenda.kind !== RoundKind.Downlink) return;
  if (rate === UNUSABLE) settleAttempt(client, false);
  else {
    // The paper's downlink rate, for SNR − δ. A downlink that ends up alone needs no such margin.
    pairedRate = max(dataRate(snrQ8 - clients.iciThresholdQ8), 0);
    exchange.sendDownlink(client, phaseUntil, rate, false, 0);
  }
}

function resume(at: i64): void {
  if (radio.sending === radio.Signal.Data && !radio.onAir()) {
    exchange.sendDownlink(agenda.row, at, pairedRate, true, uplinkEnd);
  }
}

function senseUplink(startedAt: i64): bool {
  if (phase !== Phase.Pause || startedAt < pauseAt || startedAt >= phaseUntil) return false;
  phase = Phase.Uplink;
  uplinkAt = startedAt;
  phaseUntil = now + (settings.epochUs >> 3);
  return true;
}

/** The downlink resumes after the uplink's preamble, even if that cannot be decoded. */
export function onBusy(): void {
  // Sensing may be quicker than its bound, so the start is placed no earlier than the pause's.
  const startedAt = now >= pauseAt ? max(now - settings.senseUs, pauseAt) : now;
  if (senseUplink(startedAt)) resume(startedAt + settings.preambleUs + settings.turnaroundUs);
}

/** The preamble tells when the uplink ends, which goes into the downlink's Duration. */
export function onReceiveStart(rate: i32, frameBytes: i32): void {
  senseUplink(now - settings.preambleUs);
  if (phase !== Phase.Uplink) return;
  uplinkEnd = now - settings.preambleUs + airtime(rate, frameBytes);
  phaseUntil = max(phaseUntil, uplinkEnd + settings.sifsUs);
  resume(now);
}

export function onIdle(): void {
  if (phase !== Phase.Uplink) return;
  phase = Phase.Closing;
  // Shorter than a preamble, it was the tone of an AP that could not read the header.
  if (now - uplinkAt < settings.preambleUs) uplinkAt = 0;
  else overlapped = now > uplinkEnd + settings.senseUs;
}

/** Says whether the frame was sent under power control. */
export function onUplink(): bool {
  if (phase === Phase.Idle) return false;
  phase = Phase.Closing;
  uplinkFrom = sender;
  return agenda.kind === RoundKind.Downlink;
}

export function onTimer(): void {
  if (phase === Phase.Idle) return;
  if (exchange.awaitsAck() && now >= ackTimeout()) exchange.settleDownlink(false, 0);
  if (now >= phaseUntil) phase = Phase.Closing;
}

/** Under an ordered plan, the turn names the client even when its frame is lost. */
function countUplink(turn: i32): void {
  const withDownlink = agenda.kind === RoundKind.Downlink;
  if (withDownlink && uplinkFrom !== 0) count(Counter.FullDuplexRounds);
  const row = plan.rowOf(agenda.row);
  if (!plan.ordered || agenda.kind === RoundKind.Open || turn >= <i32>row.candidates) return;
  const client = uplinkFrom !== 0 ? uplinkFrom : plan.candidate(row, (agenda.start + turn) % row.candidates);
  clients.countAttempt(
    client,
    withDownlink ? ClientField.UplinkPaired : ClientField.UplinkAlone,
    uplinkFrom !== 0,
  );
}

/** Ends the round once nothing more is awaited. */
export function close(): void {
  const over = phase === Phase.Closing || (phase === Phase.Pause && now >= phaseUntil);
  if (!over || exchange.downlinkClient !== 0) return;
  phase = Phase.Idle;
  const turn = uplinkAt === 0 ? -1 : <i32>(uplinkAt - pauseAt) / agenda.turnLengthUs;
  if (turn >= 0) countUplink(turn);
  if (agenda.kind !== RoundKind.Open && agenda.turns > 0) beacons.onTurnOffered(turn >= 0);
  agenda.end(turn, uplinkFrom !== 0, overlapped);
  tones.charge(<i32>min<i64>(now - beganAt, settings.epochUs) + settings.difsUs);
}
