// The client's state machine. Every change of its state is in this file, and docs/protocol.md draws them.
//
// The states are those of its own frame. In any of them it also answers the AP: with a pilot, a request or an ACK.

import { Counter, Limit, Listen } from "../abi";
import { now, rebased } from "../core/clock";
import { INPUT } from "../core/commands";
import { count } from "../core/counters";
import * as settings from "../core/settings";
import * as spans from "../core/spans";
import * as timers from "../core/timers";
import { Timer } from "../core/timers";
import { arrivedFrames, asksForPoll } from "../frames/ack";
import { isPolled } from "../frames/beacon";
import { classify, FrameClass, isFromAp } from "../frames/classify";
import { DATA_HEAD_BYTES } from "../frames/data";
import { FCS_BYTES, readDuration } from "../frames/header";
import { proberOf } from "../frames/probe";
import { hasPilot, kindOf, requestUs, rowOf } from "../frames/round";
import * as carrier from "../mac/carrier";
import * as incoming from "../mac/incoming";
import { enqueueUplink } from "../mac/intake";
import * as outgoing from "../mac/outgoing";
import * as radio from "../mac/radio";
import { Signal } from "../mac/radio";
import { windowOf } from "../mac/window";
import { ackAirtime, airtime, symbolsUs } from "../phy/airtime";
import { NO_SIGNAL } from "../phy/decibel";
import { Evidence } from "../phy/learning";
import { UNUSABLE } from "../phy/rate";
import * as cell from "./cell";
import * as downlink from "./downlink";
import * as probe from "./probe";
import * as report from "./report";
import * as scheme from "./scheme";
import * as turn from "./turn";
import { Access } from "./turn";
import * as uplink from "./uplink";

/** Each is a bit, so that `isIn` can ask for several. */
export enum ClientState {
  /** It has nothing to send. */
  Idle = 1,
  /** It has a frame, and waits for a turn or for a quiet channel. */
  Waiting = 2,
  /** Its frame is pending for the end of a backoff, or on the air. */
  Backoff = 4,
  /** It has a turn beside a downlink, and waits for the level of the pilot. */
  Measuring = 8,
  /** Its frame is pending for its turn in a round, or on the air. */
  Sending = 16,
  /** Its frame is out. */
  AwaitingAck = 32,
  /** A header has come in place of the ACK. The next calls count the failure, and then take any turn that the header gave. */
  Retrying = 64,
}

/** No attempt is under way, so the frame that is ready may be rewritten. */
const BETWEEN_ATTEMPTS: i32 = ClientState.Idle | ClientState.Waiting;
/** It has a turn or a backoff, which it may still give up. */
const STARTING: i32 = ClientState.Backoff | ClientState.Measuring | ClientState.Sending;
/** Its frame is out, and its fate not yet counted. */
const UNSETTLED: i32 = ClientState.AwaitingAck | ClientState.Retrying;

let state: ClientState = ClientState.Idle;
/** How the frame that is under way got the channel. */
let access: Access = Access.None;
/** The downlink client whose pilot is being measured, or 0. */
let pilotFrom: i32 = 0;
/** Until then the AP has promised more rounds. */
let heldUntil: i32 = 0;

export function reset(): void {
  state = ClientState.Idle;
  access = Access.None;
  pilotFrom = 0;
  heldUntil = 0;
  uplink.reset();
  turn.reset();
  scheme.reset();
  timers.set(Timer.Epoch, now() + settings.epochUs());
}

export function rebase(): void {
  heldUntil = rebased(heldUntil);
  turn.rebase();
  scheme.rebase();
}

function isIn(states: i32): bool {
  return (state & states) !== 0;
}

function later(): void {
  timers.set(Timer.Work, now());
}

/** Gives up a turn or a backoff whose frame has not started. Says whether the host has yet to be told. */
function giveUp(): bool {
  if (!isIn(STARTING)) return false;
  const pending = state !== ClientState.Measuring;
  if (pending && !radio.giveUp()) return false;
  if (state === ClientState.Backoff) carrier.freezeBackoff();
  state = ClientState.Waiting;
  if (uplink.stale()) later();
  return pending;
}

function withdraw(): void {
  if (giveUp()) radio.tellCancelled();
}

/** In `Waiting`, for what the last header offered. */
function takeTurn(): void {
  if (turn.access() === Access.None || radio.sending() !== Signal.None) return;
  access = turn.access();
  if (turn.isBeside(access)) {
    state = ClientState.Measuring;
    timers.set(Timer.Round, now() + spans.patienceUs());
  } else if (scheme.sendAlone()) state = ClientState.Sending;
}

export function onPilot(levelQ8: i32): void {
  let sent = false;
  if (state === ClientState.Measuring) {
    sent = turn.startAt() > now() && radio.sending() === Signal.None && scheme.sendBeside(levelQ8);
    state = sent ? ClientState.Sending : ClientState.Waiting;
  }
  if (pilotFrom === 0) return;
  if (sent) report.recordLater(pilotFrom, scheme.reportValue(levelQ8));
  else if (!report.isMeasured(pilotFrom)) report.record(pilotFrom, scheme.reportValue(levelQ8));
  pilotFrom = 0;
}

function onHeader(): void {
  inline.always(carrier.onRoundHeader(INPUT));
  pilotFrom = 0;
  // The AP has moved on, so no ACK will come. Counting that may take long, and the turn is still some way off.
  if (state === ClientState.AwaitingAck) {
    state = ClientState.Retrying;
    later();
  }
  if (!cell.joined()) return;
  const kind = kindOf(INPUT);
  const row = rowOf(INPUT);
  heldUntil = scheme.promisesMore(INPUT) ? now() + spans.holdUs() : 0;
  scheme.readHeader(INPUT, state !== ClientState.Idle);
  if (hasPilot(kind)) {
    if (row === settings.node()) {
      turn.forget();
      probe.send(INPUT);
      return;
    }
    if (!report.isMeasured(row) || turn.access() !== Access.None) {
      pilotFrom = row;
      probe.measure();
    }
  }
  if (state !== ClientState.Waiting) return;
  if (turn.access() !== Access.None) inline.always(takeTurn());
  else if (scheme.requests(INPUT)) {
    // The request: the AP will answer it with an open round.
    radio.sendPilot(now() + requestUs(hasPilot(kind)), settings.maxPowerQ8());
  }
}

/** The next header usually ends the wait sooner. */
function ackTimeoutUs(): i32 {
  const ackUs = settings.sifsUs() + ackAirtime(0, true);
  if (!turn.isBeside(access)) return settings.sifsUs() + uplink.ackUs() + settings.slotUs();
  // Beside a downlink whose ACK may go first, and whose one frame may outlast the grant.
  const downlinkUs = max(
    symbolsUs(turn.symbols() + 1),
    airtime(0, DATA_HEAD_BYTES + Limit.PayloadBytes + FCS_BYTES),
  );
  return downlinkUs + 2 * ackUs + settings.slotUs();
}

function onSent(signal: Signal): void {
  if (signal === Signal.None) return;
  carrier.onSent();
  if (signal !== Signal.Data) return;
  state = ClientState.AwaitingAck;
  turn.forget();
  timers.set(Timer.Ack, now() + ackTimeoutUs());
}

export function onTransmitDone(): void {
  onSent(radio.finish());
}

/** A `TransmitDone` is lost. */
function recover(): void {
  count(Counter.Recoveries);
  onSent(radio.finish());
}

/** What a failure says of the frame's rate. */
function evidence(): Evidence {
  if (access === Access.Backoff) return carrier.evidence();
  // Where the header gives a handicap, the AP does the learning.
  return access === Access.Granted || access === Access.Polled ? Evidence.None : Evidence.Weak;
}

/** In `AwaitingAck` or `Retrying`. */
function settle(arrived: i32): void {
  timers.stop(Timer.Ack);
  const again = uplink.settle(arrived, evidence(), scheme.polls());
  turn.startWaiting();
  scheme.onAttempt(access, arrived !== 0);
  if (access === Access.Backoff) carrier.restartBackoff(again);
  state = ClientState.Idle;
}

/** Between deadlines, and between attempts. */
function compose(): void {
  if (!isIn(BETWEEN_ATTEMPTS)) return;
  uplink.compose(true, Limit.BurstFrames);
  state = uplink.ready() ? ClientState.Waiting : ClientState.Idle;
  if (uplink.stale()) later();
}

/** The fates of a long burst have taken their share of this call. */
function composeAfterAttempt(): void {
  if (outgoing.sentFrames() > Limit.BurstFrames / 2) later();
  else compose();
}

function onAck(): void {
  if (state !== ClientState.AwaitingAck) return;
  settle(arrivedFrames(INPUT, windowOf(0).sequence));
  if (!scheme.polls()) uplink.setAnnounced(false);
  else if (asksForPoll(INPUT)) uplink.setAnnounced(true);
  if (uplink.announced()) heldUntil = now() + spans.holdUs();
  composeAfterAttempt();
}

function onBeacon(length: i32): void {
  if (isIn(UNSETTLED)) settle(0);
  cell.onBeacon(INPUT, length);
  scheme.onBeacon(INPUT, length);
  report.keepCouplings(cell.wantsCouplings());
  if (!isPolled(INPUT, length, settings.node())) uplink.setAnnounced(false);
  uplink.touch();
  compose();
}

function onData(rate: i32, frameBytes: i32, untilEnd: i32, length: i32): void {
  const wantsPoll = scheme.polls() && state !== ClientState.Idle;
  if (downlink.receive(rate, frameBytes, untilEnd, length, wantsPoll) && wantsPoll) uplink.setAnnounced(true);
  if (incoming.waiting() !== 0) later();
}

export function onFrame(levelQ8: i32, rate: i32, frameBytes: i32, untilEnd: i32, length: i32): void {
  if (radio.lostItsEnd()) recover();
  const frame = inline.always(classify(INPUT, length, frameBytes));
  if (frame === FrameClass.Malformed) return;
  if (frame === FrameClass.Round) {
    inline.always(cell.heardAp(levelQ8));
    const gaveUp = inline.always(giveUp());
    onHeader();
    if (gaveUp) radio.tellCancelled();
    return;
  }
  if (frame === FrameClass.Probe && pilotFrom !== 0 && proberOf(INPUT) === pilotFrom) {
    onPilot(probe.levelOf(INPUT, levelQ8));
    return;
  }
  // The header before a downlink has given the level already.
  if (isFromAp(frame) && frame !== FrameClass.Data) cell.heardAp(levelQ8);
  // Where a slot is longer than a frame, the downlink ends before the uplink beside it starts.
  if (frame === FrameClass.Other && state === ClientState.Sending && access === Access.Granted) return;
  withdraw();
  turn.forget();
  if (frame === FrameClass.Data) onData(rate, frameBytes, untilEnd, length);
  else if (frame === FrameClass.Ack) onAck();
  else if (frame === FrameClass.Beacon) onBeacon(length);
  else if (frame === FrameClass.GroupData) downlink.receiveGroup(frameBytes, length);
  else if (frame === FrameClass.ForeignRound) carrier.onRoundHeader(INPUT);
  else carrier.reserve(now() + readDuration(INPUT));
}

export function onBusy(): void {
  carrier.onBusy();
  // Before the first turn, the carrier is the pilot's.
  if (state === ClientState.Backoff || (turn.yieldsFrom() !== 0 && now() >= turn.yieldsFrom())) withdraw();
}

/** Takes the arguments of any of the three events that bring a frame. */
export function enqueue(
  type: i32,
  handle: i32,
  peerAndFlow: i32,
  bytes: i32,
  turnedAway: i32,
  shown: i32,
): void {
  if (enqueueUplink(type, handle, peerAndFlow, bytes, turnedAway, shown)) turn.startWaiting();
  if (!uplink.isNews()) return;
  uplink.touch();
  compose();
  // The answer to a frame is often queued while that frame's ACK still waits.
  const unasked = state === ClientState.Waiting && scheme.polls() && !uplink.announced();
  if (unasked && downlink.askForPollInAck()) uplink.setAnnounced(true);
}

export function onTimer(): void {
  incoming.sendHeldAck();
  if (timers.take(Timer.Peer) && pilotFrom !== 0) onPilot(NO_SIGNAL);
  timers.stop(Timer.Work);
  incoming.onTimer();
  if (timers.take(Timer.Radio)) recover();
  const failed =
    state === ClientState.Retrying || (timers.take(Timer.Ack) && state === ClientState.AwaitingAck);
  if (failed) settle(0);
  if (timers.take(Timer.Epoch)) {
    timers.set(Timer.Epoch, now() + settings.epochUs());
    uplink.newEpoch();
  }
  if (timers.take(Timer.Carrier)) carrier.recheck();
  // The `Pilot` event is lost.
  if (timers.take(Timer.Round) && state === ClientState.Measuring) withdraw();
  const unready = state === ClientState.Idle;
  if (failed) composeAfterAttempt();
  else compose();
  if (unready && state === ClientState.Waiting && turn.startAt() > now()) takeTurn();
  timers.rewind();
}

/** Until then the client expects a turn, or stays away after a failure. */
function holdsBackUntil(): i32 {
  return uplink.announced() || !scheme.polls() ? heldUntil : scheme.retreatUntil();
}

/** At the end of each call. While the AP is quiet, or does not know of its frame, the client backs off as in 802.11. */
export function proceed(): void {
  if (state !== ClientState.Waiting) {
    const contends = state === ClientState.Backoff || (turn.yieldsFrom() !== 0 && state !== ClientState.Idle);
    // The call that takes a turn is long enough without a `Listen` that can wait for the frame's end.
    if (contends || state !== ClientState.Sending) carrier.listen(contends ? Listen.Carrier : 0);
  } else if (now() < holdsBackUntil()) {
    carrier.listen(0);
    timers.set(Timer.Round, holdsBackUntil());
  } else {
    carrier.listen(Listen.Carrier);
    if (carrier.busy()) carrier.watch();
    else if (radio.sending() === Signal.None && cell.aloneRate() !== UNUSABLE) {
      state = ClientState.Backoff;
      access = Access.Backoff;
      turn.forget();
      // One slot more than DIFS leaves the AP its priority.
      uplink.send(carrier.resumeBackoff(settings.slotUs()), uplink.aloneRate(), settings.maxPowerQ8(), 0);
    }
  }
}
