// The AP's role: routes each event, then starts whatever comes next.
import { EventType, Listen } from "../abi";
import { now } from "../core/clock";
import { INPUT } from "../core/commands";
import * as settings from "../core/settings";
import { classify, FrameClass, sender } from "../frames/classify";
import { DataFlag, hasDataFlag } from "../frames/data";
import { durationUs, readDuration } from "../frames/header";
import { cellOf, kindOf, ROUND_HEADER, RoundKind } from "../frames/round";
import * as carrier from "../mac/carrier";
import * as radio from "../mac/radio";
import * as agenda from "./agenda";
import * as beacons from "./beacons";
import * as clients from "./clients";
import * as exchange from "./exchange";
import * as plan from "./plan";
import * as round from "./round";
import * as tones from "./tones";

/** Failed downlink attempts that, with a long silence, mean that a client has gone. */
const GONE_MISSES: i32 = 4;
const LISTEN: i32 = Listen.Carrier | Listen.ReceiveStart;

function reset(): void {
  clients.reset();
  plan.reset();
  beacons.reset();
  exchange.reset();
  tones.reset();
  agenda.reset();
  round.reset();
  carrier.listen(LISTEN);
}

function withdraw(): void {
  if (!radio.cancel(radio.Signal.Header)) tones.withdraw();
}

function onSent(signal: radio.Signal, tonesHeard: i32): void {
  if (signal === radio.Signal.None) return;
  if (signal === radio.Signal.Tone) {
    if (tones.onToneDone(tonesHeard)) {
      if (beacons.waitingBytes > 0) beacons.send(now);
      else if (agenda.prepare()) round.announce(now);
    }
  } else if (signal === radio.Signal.Header) {
    carrier.onRoundHeader(ROUND_HEADER);
    round.begin();
  } else if (signal === radio.Signal.Beacon) {
    beacons.onSent();
    agenda.afterBeacon();
  }
  carrier.reserve(now);
  exchange.sendOwedAck();
}

function onFrame(levelQ8: i32, rate: i32, frameBytes: i32, length: i32): void {
  const frame = classify(INPUT, length, frameBytes);
  if (frame === FrameClass.Data) {
    exchange.receiveUplink(levelQ8, rate, frameBytes, round.onUplink());
    if (hasDataFlag(INPUT, DataFlag.MoreData)) agenda.noteBacklog(sender);
  } else if (frame === FrameClass.Ack) {
    if (exchange.awaitsAck()) exchange.settleDownlink(true, levelQ8);
  } else if (frame === FrameClass.ForeignRound) {
    withdraw();
    carrier.onRoundHeader(INPUT);
    tones.heardCell(cellOf(INPUT));
    // A busy neighbour leaves no gap in which the clients of a quiet AP could start.
    const busy = kindOf(INPUT) !== RoundKind.Open && clients.highest > 0;
    if (busy && now - round.beganAt > settings.epochUs >> 4) agenda.open(settings.epochUs >> 4);
  } else if (frame === FrameClass.Other) {
    withdraw();
    carrier.reserve(now + readDuration(INPUT));
  }
}

/** The epoch's long work waits for a gap between rounds, so that it delays no deadline. */
function keepEpoch(): void {
  if (round.phase !== round.Phase.Idle || now < beacons.dueAt()) return;
  withdraw();
  if (radio.sending !== radio.Signal.None) return;
  agenda.discard();
  if (beacons.observe(tones.othersUs, GONE_MISSES)) {
    tones.newEpoch();
    // In case a carrier event was lost.
    if (carrier.busy) radio.listen(LISTEN);
  }
  beacons.prepare();
}

function proceed(): void {
  if (round.phase !== round.Phase.Idle) round.close();
  const idle = round.phase === round.Phase.Idle;
  const deadline = idle ? beacons.dueAt() : round.deadline();
  if (radio.sending !== radio.Signal.None) {
    // `TransmitDone` comes first. The wake-up only guards against its loss.
    if (radio.alarmAt <= radio.endAt) radio.wakeAt(radio.overdueAt());
    else radio.wakeBy(radio.overdueAt());
    return;
  }
  if (idle && now < deadline && (beacons.waitingBytes > 0 || agenda.prepare())) {
    if (beacons.waitingBytes === 0 && plan.ordered && agenda.clientsHeld && tones.isAlone()) {
      if (!carrier.busy) round.announce(carrier.freeAt() - settings.slotUs);
    } else {
      tones.wait();
      if (!carrier.busy) tones.contend();
    }
  }
  radio.wakeAt(deadline);
}

export function handle(type: i32, a: i32, b: i32, c: i32, length: i32): void {
  switch (type) {
    case EventType.Configure:
      reset();
      break;
    case EventType.Plan:
      plan.stage(a, INPUT, length);
      break;
    case EventType.Timer:
      onSent(radio.expire(), 0);
      round.onTimer();
      round.close();
      keepEpoch();
      break;
    case EventType.TransmitDone:
      onSent(radio.finish(), a);
      break;
    case EventType.CarrierBusy:
      carrier.onBusy();
      if (round.phase === round.Phase.Idle) withdraw();
      else round.onBusy();
      break;
    case EventType.CarrierIdle:
      carrier.onIdle(a, durationUs(b));
      round.onIdle();
      break;
    case EventType.ReceiveStart:
      round.onReceiveStart(b, c);
      break;
    case EventType.Frame:
      onFrame(a, b, c, length);
      break;
    case EventType.Pilot:
      round.onPilot(a);
      break;
  }
  proceed();
}
