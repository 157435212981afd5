// A DCF station. Under Random and Greedy it also measures pilots, and allows for the AP's downlink.
import { EventType, Listen } from "../abi";
import * as cell from "../client/cell";
import * as report from "../client/report";
import * as uplink from "../client/uplink";
import { advance, now, since } from "../core/clock";
import { emit, INPUT } from "../core/commands";
import * as settings from "../core/settings";
import { classify, FrameClass } from "../frames/classify";
import { rowOf, turnsOf } from "../frames/round";
import * as carrier from "../mac/carrier";
import * as radio from "../mac/radio";
import { ackAirtime } from "../phy/airtime";
import { addPowers } from "../phy/decibel";
import { pilotPower } from "../phy/power";
import { dataRate, UNUSABLE } from "../phy/rate";
import { LISTEN_LATE, Mode, YIELD_COMMAND } from "./abi";
import * as dcf from "./dcf";

let epochAt: i64 = 0;
let soundedClient: i32 = 0;
let soundedSnrQ8: i32 = 0;
/** The AP's downlink may outlast the frame just sent. */
let downlinkPending: bool = false;

function isPaired(): bool {
  return dcf.mode === Mode.Random || (dcf.mode === Mode.Greedy && cell.planned);
}

function settle(acknowledged: bool): void {
  carrier.restartBackoff(uplink.settle(acknowledged));
}

function onSounding(): void {
  soundedClient = rowOf(INPUT);
  soundedSnrQ8 = turnsOf(INPUT) << 5;
  const at = now + settings.sifsUs;
  if (soundedClient !== settings.node) radio.measurePilot(at);
  else radio.sendPilot(at, pilotPower(cell.betaQ8, settings.noiseQ8, settings.maxPowerQ8));
}

function onPilot(levelQ8: i32): void {
  const costQ8 =
    levelQ8 < settings.pilotFloorQ8 ? 0 : addPowers(0, settings.maxPowerQ8 + levelQ8 - cell.betaQ8);
  report.record(soundedClient, dataRate(soundedSnrQ8 - costQ8));
}

function onFrame(levelQ8: i32, rate: i32, frameBytes: i32, length: i32): void {
  const frame = classify(INPUT, length, frameBytes);
  if (frame >= FrameClass.Round) cell.heardAp(levelQ8);
  if (frame === FrameClass.Data) uplink.receiveDownlink(rate, frameBytes);
  else if (frame === FrameClass.Beacon) {
    cell.onBeacon(INPUT, length);
    uplink.touch();
  } else if (frame === FrameClass.Ack) {
    if (uplink.awaitsAck) settle(true);
  } else if (frame !== FrameClass.Malformed) {
    dcf.defer();
    if (frame === FrameClass.Round && cell.joined) onSounding();
  }
}

/** The downlink client's ACK goes first. */
function awaitAck(): void {
  dcf.startAckTimeout(isPaired() ? settings.sifsUs + ackAirtime(0) : 0);
}

function proceed(): void {
  if (uplink.awaitsAck) {
    if (dcf.ackIsLost()) settle(false);
    else if (now < dcf.ackTimeout) radio.wakeBy(dcf.ackTimeout);
  }
  uplink.compose(dcf.mode !== Mode.HalfDuplex);
  carrier.listen(uplink.ready ? Listen.Carrier | LISTEN_LATE : 0);
  if (carrier.busy || !uplink.ready || uplink.isUnderWay() || radio.sending !== radio.Signal.None) return;
  const alone = cell.aloneRate();
  if (alone === UNUSABLE) return;
  const paired = isPaired() ? cell.pairedRate(settings.maxPowerQ8) : UNUSABLE;
  uplink.send(carrier.resumeBackoff(dcf.extraUs), paired === UNUSABLE ? alone : paired, settings.maxPowerQ8);
  emit(YIELD_COMMAND, 0);
}

/** A carrier that began at `busyUs` has held the backoff. Returns the frame's new start. */
export function resume(busyUs: i32, nowUs: i32, idleUs: i32, durationField: i32, failed: i32): i32 {
  advance(since(busyUs));
  carrier.onBusy();
  carrier.freezeBackoff();
  advance(since(nowUs));
  downlinkPending = false;
  dcf.onIdle(idleUs, durationField, failed);
  radio.postpone(carrier.resumeBackoff(dcf.extraUs));
  return <i32>radio.startAt;
}

export function handle(type: i32, a: i32, b: i32, c: i32, length: i32): void {
  switch (type) {
    case EventType.Configure:
      uplink.reset();
      downlinkPending = false;
      epochAt = now + settings.epochUs;
      break;
    case EventType.Enqueue:
      uplink.touch();
      break;
    case EventType.Timer:
      radio.expire();
      if (now >= epochAt) {
        epochAt = now + settings.epochUs;
        uplink.newEpoch();
      }
      break;
    case EventType.TransmitDone:
      carrier.reserve(now);
      if (radio.finish() === radio.Signal.Data) {
        uplink.onSent();
        awaitAck();
        downlinkPending = isPaired();
      }
      break;
    case EventType.CarrierBusy:
      carrier.onBusy();
      if (radio.cancel(radio.Signal.Data)) carrier.freezeBackoff();
      return;
    case EventType.CarrierIdle:
      if (downlinkPending && uplink.awaitsAck) awaitAck();
      downlinkPending = false;
      dcf.onIdle(a, b, c);
      break;
    case EventType.Frame:
      onFrame(a, b, c, length);
      break;
    case EventType.Pilot:
      onPilot(a);
      break;
  }
  proceed();
  radio.wakeBy(epochAt);
}
