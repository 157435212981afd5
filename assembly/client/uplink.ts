// A client's next frame, kept ready so that a deadline path only has to schedule it.
import { now } from "../core/clock";
import { INPUT } from "../core/commands";
import * as settings from "../core/settings";
import { addressData, DataFlag, prepareData, REPORT, setReportLength } from "../frames/data";
import { readDuration, writeDuration } from "../frames/header";
import { deliver } from "../mac/deliver";
import { age, firstBytes, firstHandle, queueOf, settleAttempt } from "../mac/queues";
import * as radio from "../mac/radio";
import { ackAirtime, basicRate } from "../phy/airtime";
import { UNUSABLE } from "../phy/rate";
import * as cell from "./cell";
import * as report from "./report";

/** Attempts in an epoch at a frame that only tells the AP of the client. */
const HELLOS: i32 = 4;

const FRAME: usize = memory.data(80, 4);

/** There is a frame to send. */
export let ready: bool = false;
/** It is sent, and its ACK is awaited. */
export let awaitsAck: bool = false;
/** What the frame would say has changed since it was written. */
export let stale: bool = false;
/** 0 for a hello. */
export let payloadBytes: i32 = 0;
let handle: i32 = 0;
let headBytes: i32 = 0;
let hellos: i32 = 0;

export function reset(): void {
  cell.reset();
  report.reset();
  prepareData(FRAME);
  ready = false;
  awaitsAck = false;
  stale = false;
  hellos = HELLOS;
}

export function touch(): void {
  stale = true;
}

export function isUnderWay(): bool {
  return awaitsAck || radio.sending === radio.Signal.Data;
}

export function newEpoch(): void {
  cell.age();
  report.newEpoch();
  hellos = HELLOS;
  stale = true;
  if (!isUnderWay()) age(0, cell.aloneRate() !== UNUSABLE);
}

/** Rewrites a stale frame, unless it is under way. Without `reports` only a hello carries one. */
export function compose(reports: bool): void {
  if (!stale || isUnderWay()) return;
  stale = false;
  const queue = queueOf(0);
  const hello = queue.length === 0;
  ready = cell.joined && (!hello || (!cell.known && hellos > 0));
  if (!ready) return;
  handle = hello ? 0 : firstHandle(queue);
  payloadBytes = hello ? 0 : firstBytes(queue);
  const flags = (queue.failures > 0 ? DataFlag.Retry : 0) | (queue.length > 1 ? DataFlag.MoreData : 0);
  addressData(FRAME, 0, queue.sequence, DataFlag.ToAp | flags);
  headBytes = setReportLength(FRAME, reports || hello ? report.write(FRAME + REPORT, !cell.known) : 0);
}

export function send(at: i64, rate: i32, powerQ8: i32): void {
  writeDuration(FRAME, settings.sifsUs + ackAirtime(rate));
  radio.transmit(radio.Signal.Data, at, rate, powerQ8, FRAME, headBytes, handle, payloadBytes);
}

export function onSent(): void {
  awaitsAck = true;
}

/** Ends an attempt, and says whether the frame is to be tried again. It is not ready until rewritten. */
export function settle(acknowledged: bool): bool {
  awaitsAck = false;
  ready = false;
  stale = true;
  if (acknowledged) {
    cell.acknowledged();
    report.acknowledged();
  }
  if (payloadBytes > 0) return settleAttempt(0, acknowledged);
  hellos--;
  return !acknowledged;
}

/** For the data frame in the input buffer. Its Duration ends with the ACK, which thus waits for the uplink. */
export function receiveDownlink(rate: i32, frameBytes: i32): void {
  radio.sendAck(0, now + max(readDuration(INPUT) - ackAirtime(rate), settings.sifsUs), basicRate(rate));
  deliver(frameBytes);
}
