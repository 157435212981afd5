// The AP's state machine. Every change of its state is in this file, and docs/protocol.md draws them.
//
// A call on a deadline does only what its deadline needs, and leaves the rest to `work`. A new kind of
// round is a `Shape`: a scheme prepares it, and `onHeaderSent` starts it.

import { Counter, ExtraCounter, Listen } from "../abi";
import { now, rebased } from "../core/clock";
import { INPUT } from "../core/commands";
import { count } from "../core/counters";
import * as settings from "../core/settings";
import * as spans from "../core/spans";
import * as timers from "../core/timers";
import { Timer } from "../core/timers";
import { classify, dataSender, FrameClass } from "../frames/classify";
import { CONTROL_HEAD_BYTES, readDuration } from "../frames/header";
import { proberOf } from "../frames/probe";
import { cellOf, ROUND_HEADER, RoundKind, requestUs } from "../frames/round";
import * as carrier from "../mac/carrier";
import * as incoming from "../mac/incoming";
import * as radio from "../mac/radio";
import { Signal } from "../mac/radio";
import { airtime } from "../phy/airtime";
import { NO_SIGNAL } from "../phy/decibel";
import * as clients from "./clients";
import * as contention from "./contention";
import * as downlink from "./downlink";
import * as epoch from "./epoch";
import * as flows from "./flows";
import * as group from "./group";
import * as pilots from "./pilots";
import { rebaseCell, resetCell } from "./reset";
import * as open from "./rounds/open";
import * as outcome from "./rounds/outcome";
import * as round from "./rounds/round";
import { Shape } from "./rounds/round";
import * as scheme from "./scheme";
import * as uplink from "./uplink";

/** Each is a bit, so that `isIn` can ask for several. */
export enum ApState {
  /** Nothing is ready to send. The epoch's work is done here. */
  Idle = 1,
  /** A round or a beacon is ready, and the channel is busy. */
  Deferring = 2,
  /** Its tone is pending, or on the air. */
  Contending = 4,
  /** Its header, beacon or frame for all is pending, or on the air. */
  Announcing = 8,
  /** It waits for the level of the downlink client's pilot or probe. */
  Pilot = 16,
  /** An uplink may start. A downlink is pending for the end of the pause. */
  Pause = 32,
  /** An uplink that started in the pause is on the air. */
  Uplink = 64,
  /** Its downlink goes first, and a named uplink may follow. */
  Duplex = 128,
  /** No more data will come. The round ends when the downlink has its ACK, or will get none. */
  Closing = 256,
}

/** It is getting the channel, and what it has ordered for that may still be taken back. */
const BIDDING: i32 = ApState.Contending | ApState.Announcing;
/** A round is running, whose data may have begun. */
const AFTER_PILOT: i32 = ApState.Pause | ApState.Uplink | ApState.Duplex | ApState.Closing;
const IN_ROUND: i32 = ApState.Pilot | AFTER_PILOT;
/** It has nothing on the air, or on its way there. */
const RESTING: i32 = ApState.Idle | ApState.Deferring;

/** Failed attempts that, with a long silence, mean that a client has gone. */
const GONE_MISSES: i32 = 4;

let state: ApState = ApState.Idle;
/** When its last header or frame for all started. */
let announcedAt: i32 = 0;
/** In `Pause`, its end. In `Uplink`, that of the uplink if its preamble has told, else 0. */
let endsAt: i32 = 0;
/** In `Pilot`, the level that the probe would have had at full power, once it has been heard. */
let probeQ8: i32 = 0;
/** The round is ready, but for its downlink's heads. */
let unwritten: bool = false;
/** The last call has chosen a round. It was too long to name the time of its header as well. */
let justChosen: bool = false;

export function reset(): void {
  state = ApState.Idle;
  announcedAt = 0;
  justChosen = false;
  unwritten = false;
  resetCell();
  contention.reset();
  round.discard();
  open.reset();
  scheme.reset();
  carrier.listen(settings.stock() ? Listen.Carrier : Listen.Carrier | Listen.ReceiveStart);
}

export function rebase(): void {
  announcedAt = rebased(announcedAt);
  endsAt = rebased(endsAt);
  rebaseCell();
  contention.rebase();
  open.rebase();
  scheme.rebase();
  outcome.rebase();
}

function isIn(states: i32): bool {
  return (state & states) !== 0;
}

/** Its downlink is pending or on the air. */
function sendsData(): bool {
  return radio.sending() === Signal.Data;
}

/** A data frame has come, and has yet to be noted. */
function owesNote(): bool {
  return uplink.sender() !== 0;
}

function later(): void {
  timers.set(Timer.Work, now());
}

// Getting the channel

function announce(at: i32): void {
  state = ApState.Announcing;
  if (epoch.beaconReady()) epoch.sendBeacon(at);
  else if (round.has(Shape.Group)) group.send(at);
  else radio.transmit(Signal.Header, at, 0, ROUND_HEADER, CONTROL_HEAD_BYTES);
}

/** In `Deferring`. An ACK that is pending goes first, and its end leads back here. */
function access(): void {
  if (radio.sending() !== Signal.None) return;
  const keeps = contention.keepsChannel();
  if (!keeps) contention.wait();
  if (carrier.busy()) carrier.watch();
  else if (keeps) announce(max(carrier.freeAt() - settings.slotUs(), radio.soon()));
  else if (settings.stock()) announce(contention.backOff());
  else {
    state = ApState.Contending;
    contention.contend();
  }
}

/** Takes back a tone or an announcement that has not started. */
function withdraw(): void {
  if (!isIn(BIDDING) || !radio.cancel()) return;
  if (state === ApState.Contending) contention.withdraw();
  else contention.pause();
  state = ApState.Deferring;
}

function onToneSent(heard: i32): void {
  const verdict = contention.onToneDone(heard);
  if (verdict === contention.Verdict.Won) announce(scheme.headerAt());
  else if (verdict === contention.Verdict.Lost) state = ApState.Deferring;
}

// A round

function awaitAck(): void {
  timers.set(Timer.Ack, downlink.ackEnd() + settings.slotUs());
}

function pause(): void {
  state = ApState.Pause;
  endsAt = outcome.dataAt() + round.turns() * settings.slotUs();
  timers.set(Timer.Round, endsAt);
}

function listenForRequests(afterUs: i32): void {
  if (!settings.stock()) radio.measurePilot(afterUs);
}

function onHeaderSent(): void {
  outcome.begin();
  if (!round.has(round.SCHEDULED)) carrier.onRoundHeader(ROUND_HEADER);
  if (round.has(Shape.Duplex | Shape.Paused)) {
    state = ApState.Pilot;
    probeQ8 = NO_SIGNAL;
    if (!settings.stock()) radio.measurePilot(settings.sifsUs());
    timers.set(Timer.Round, round.has(Shape.Duplex) ? outcome.dataAt() : now() + spans.patienceUs());
  } else {
    if (round.has(round.SCHEDULED)) listenForRequests(requestUs(!round.has(Shape.Polled)));
    pause();
    if (round.has(Shape.Resumed)) downlink.send(endsAt, round.aloneRate(), false, 0);
  }
}

/** The downlink is more than a slot away, so a call of its own starts it. */
function onProbe(levelQ8: i32): void {
  probeQ8 = levelQ8;
  timers.set(Timer.Round, now());
}

/** The probe has been measured, or is overdue. */
function startDuplex(): void {
  // A `Timer` event was lost.
  if (unwritten) writeDownlink();
  if (scheme.startDownlink(probeQ8)) state = ApState.Duplex;
  else pause();
}

export function onPilot(levelQ8: i32): void {
  const heard = levelQ8 >= settings.pilotFloorQ8();
  if (state !== ApState.Pilot) {
    // The request slot: some client has a frame that the AP does not know of.
    if (heard && isIn(AFTER_PILOT) && round.has(round.SCHEDULED)) open.request(spans.openingUs());
  } else if (round.has(Shape.Duplex)) {
    // The request slot is a turnaround away, which a call that has waited behind a plan's would miss.
    if (!epoch.awaitsPlan()) listenForRequests(max(radio.endAt() + requestUs(true) - now(), 0));
    onProbe(heard ? pilots.fullLevelQ8(round.downlinkClient(), levelQ8) : NO_SIGNAL);
  } else {
    const goes = scheme.onPilot(levelQ8) && radio.sending() === Signal.None;
    inline.always(pause());
    if (goes) inline.always(downlink.send(endsAt, round.aloneRate(), false, 0));
  }
}

/** A pending downlink moves to `resumeAt`, and takes the rate that an uplink leaves it. */
function resume(resumeAt: i32): void {
  if (sendsData() && !radio.onAir()) downlink.send(resumeAt, round.pairedRate(), true, endsAt);
}

/** Says whether a signal that started then is an uplink in this round's pause. */
function startsUplink(startedAt: i32): bool {
  if (state !== ApState.Pause || startedAt < outcome.dataAt() || startedAt >= endsAt) return false;
  state = ApState.Uplink;
  endsAt = 0;
  outcome.sensedUplink(startedAt);
  timers.set(Timer.Round, now() + spans.patienceUs());
  return true;
}

export function onBusy(): void {
  if (state === ApState.Idle && carrier.leftRoomForBackoff()) open.noteWayIn();
  carrier.onBusy();
  if (!isIn(IN_ROUND)) {
    withdraw();
    carrier.watch();
  } else if (now() >= outcome.dataAt()) {
    // Sensing may be quicker than its bound, so the start is placed no earlier than the pause's.
    const startedAt = max(now() - settings.senseUs(), outcome.dataAt());
    if (state === ApState.Duplex) {
      if (now() < downlink.ackAt()) outcome.sensedUplink(startedAt);
    } else if (startsUplink(startedAt)) {
      // The downlink resumes after the uplink's preamble, even if that cannot be decoded.
      resume(startedAt + settings.receiveStartUs() + settings.turnaroundUs());
    }
  }
}

/** The preamble tells when the uplink ends, which goes into the downlink's Duration. */
export function onReceiveStart(rate: i32, frameBytes: i32): void {
  const startedAt = now() - settings.receiveStartUs();
  if (state !== ApState.Uplink && !startsUplink(startedAt)) return;
  endsAt = startedAt + airtime(rate, frameBytes);
  timers.set(Timer.Round, endsAt + spans.recheckUs());
  resume(now());
}

function close(): void {
  state = ApState.Closing;
  timers.stop(Timer.Round);
}

export function onIdle(idleUs: i32, durationField: i32, failed: i32): void {
  carrier.onIdle(idleUs, durationField, failed);
  if (state === ApState.Uplink) {
    // Shorter than a preamble, it was the tone of an AP that could not read the header.
    if (now() - outcome.uplinkAt() < settings.preambleUs()) outcome.sensedUplink(0);
    close();
  }
  // A busy neighbour leaves no gap in which the clients of a quiet AP could start.
  const opens = state === ApState.Idle && clients.highest() > 0 && open.isOverdue();
  if (opens) open.request(spans.openingUs());
  if (opens || state === ApState.Closing || owesNote()) work();
  else if (state === ApState.Deferring) access();
}

function settleDownlink(arrived: i32): void {
  timers.stop(Timer.Ack);
  scheme.settleDownlink(arrived);
  if (arrived !== 0) outcome.gotAck();
  // The ACK comes after the uplink too, unless that is one whose length the AP never learned.
  if (state !== ApState.Uplink) close();
}

/** `signal` has left the antenna. `heard` is the argument of `TransmitDone`. */
function onSent(signal: Signal, heard: i32): void {
  carrier.onSent();
  if (signal === Signal.Data) {
    awaitAck();
    if (owesNote() && round.has(round.WITHIN_DELTA)) uplink.ackTogetherWithinDelta();
    uplink.sendOwedAck();
  } else if (signal === Signal.Tone) onToneSent(heard);
  else if (signal !== Signal.Ack) {
    announcedAt = radio.startAt();
    contention.onAnnounced();
    if (signal === Signal.Header) {
      // A header that a frame was to displace starts no round.
      if (state === ApState.Announcing) onHeaderSent();
    } else {
      if (signal === Signal.Beacon) onBeaconSent();
      else {
        group.onSent();
        round.discard();
      }
      contention.charge(now() - announcedAt, 0, false);
      state = ApState.Idle;
      later();
    }
  }
}

export function onTransmitDone(heard: i32): void {
  const signal = radio.finish();
  if (signal === Signal.None) return;
  onSent(signal, heard);
  if (signal === Signal.Ack && (state === ApState.Closing || owesNote())) later();
  else if (state === ApState.Deferring) {
    // An ACK that is still to be ordered would have to displace the header.
    if (uplink.owesAck()) later();
    else access();
  }
}

/** A `TransmitDone` is lost. It is too late to go on from a tone or a header. Nothing new is ordered yet, for a frame may need its ACK first. */
function recover(): void {
  const signal = radio.finish();
  count(Counter.Recoveries);
  if (signal === Signal.Tone || signal === Signal.Header) state = ApState.Deferring;
  else if (signal !== Signal.None) onSent(signal, 0);
  later();
}

function onBeaconSent(): void {
  epoch.onBeaconSent();
  open.afterBeacon();
  scheme.onBeaconSent();
}

// Frames

function onData(untilEnd: i32): void {
  if (isIn(IN_ROUND)) {
    outcome.gotUplink(uplink.sender(), untilEnd);
    // The rest of a burst may still be to come.
    if (state !== ApState.Duplex && (untilEnd <= 1 || state !== ApState.Uplink)) close();
  } else if (isIn(BIDDING) && !radio.onAir()) state = ApState.Deferring; // The ACK takes the place of what is pending.
  // The rest waits for the carrier to fall idle, or for the ACK's end, and so does an ACK that follows the downlink client's.
  // In the middle of a burst, held frames cannot wait for that, and a stock radio's first frame is work enough for one call.
  const paired = downlink.client() !== 0;
  if (paired) uplink.ackAfterDownlink();
  if (untilEnd > 1 && (incoming.waiting() !== 0 || (settings.stock() && uplink.toldItsPower()))) later();
  else if (!paired) inline.always(uplink.sendOwedAck());
}

function onForeignRound(): void {
  withdraw();
  carrier.watch();
  carrier.onRoundHeader(INPUT);
  contention.heardCell(cellOf(INPUT));
}

export function onFrame(levelQ8: i32, rate: i32, frameBytes: i32, untilEnd: i32, length: i32): void {
  if (radio.lostItsEnd()) recover();
  // This call is the longest that has a deadline, so it does not wait for `classify`.
  if (dataSender(INPUT, length) > 0) {
    if (uplink.receive(levelQ8, rate, frameBytes, untilEnd, length)) onData(untilEnd);
    return;
  }
  const frame = classify(INPUT, length, frameBytes);
  if (frame === FrameClass.Ack) {
    if (!downlink.awaitsAck()) return;
    settleDownlink(downlink.readAck(levelQ8));
    work();
  } else if (frame === FrameClass.Round || frame === FrameClass.ForeignRound) {
    if (frame === FrameClass.Round) count(ExtraCounter.CellClashes);
    onForeignRound();
  } else if (frame === FrameClass.Probe) {
    const awaited =
      state === ApState.Pilot && round.has(Shape.Duplex) && proberOf(INPUT) === round.downlinkClient();
    if (awaited) onProbe(levelQ8);
  } else if (frame !== FrameClass.Malformed) {
    withdraw();
    carrier.watch();
    carrier.reserve(now() + readDuration(INPUT));
  }
}

// Between deadlines

function writeDownlink(): void {
  unwritten = false;
  scheme.writeDownlink();
}

function chooseRound(): bool {
  if (!group.isDue() && scheme.choose()) {
    unwritten = round.has(Shape.Duplex);
  } else if (group.isWaiting()) {
    round.setGroup();
    group.write();
  }
  return !round.has(Shape.None);
}

function endRound(): void {
  const turns = outcome.turnsUsed();
  outcome.end();
  if (round.has(round.SCHEDULED))
    contention.promise(outcome.dataAt() - round.leadUs() + readDuration(ROUND_HEADER));
  if (scheme.endRound()) epoch.repeatBeacon();
  contention.charge(
    min(now() - announcedAt, settings.epochUs()) + settings.difsUs(),
    turns,
    outcome.unanswered(),
  );
  round.discard();
  state = ApState.Idle;
}

/** The epoch's work waits for a gap between rounds, so that it delays no deadline. */
function keepEpoch(): void {
  // A stock radio takes nothing back while the channel is quiet.
  if (!settings.stock()) withdraw();
  if (!isIn(RESTING)) return;
  state = ApState.Idle;
  round.discard();
  unwritten = false;
  if (epoch.workSlice(contention.othersUs(), GONE_MISSES) === epoch.Step.Observations) contention.newEpoch();
}

/** What a data frame's own call had no time for. Its ACK is still a SIFS away at least, and may be bettered. */
function afterData(): void {
  const sender = uplink.sender();
  if (downlink.awaitsAck() && round.has(round.WITHIN_DELTA)) uplink.ackTogetherWithinDelta();
  const mustWait = scheme.onUplink(sender, !isIn(IN_ROUND) || round.kind() === RoundKind.Open);
  uplink.sendOwedAck();
  uplink.catchUp();
  if (mustWait) flows.startPolling(sender);
}

/** All that has no deadline. */
function work(): void {
  group.catchUp();
  if (owesNote() && !(state === ApState.Closing && sendsData())) afterData();
  incoming.release();
  if (justChosen) {
    justChosen = false;
    if (state === ApState.Deferring) access();
    if (unwritten) later();
    return;
  }
  if (unwritten) writeDownlink();
  // A round's end, a slice of the epoch's work and the choice of the next round each have a call of their own.
  if (state === ApState.Closing && downlink.client() === 0) {
    endRound();
    later();
    return;
  }
  if (!isIn(IN_ROUND) && epoch.isDue()) {
    keepEpoch();
    if (state === ApState.Idle && !epoch.beaconReady()) {
      later();
      return;
    }
  }
  if (state === ApState.Idle && !epoch.isDue()) {
    const ready = epoch.beaconReady() || !round.has(Shape.None);
    justChosen = !ready && chooseRound();
    if (ready || justChosen) state = ApState.Deferring;
    else contention.pause();
  }
  if (justChosen) later();
  else if (state === ApState.Deferring) access();
}

export function onEnqueued(): void {
  if (state === ApState.Idle) later();
}

export function onTimer(): void {
  incoming.sendHeldAck();
  if (timers.take(Timer.Radio)) recover();
  if (timers.take(Timer.Ack) && downlink.awaitsAck()) settleDownlink(0);
  if (timers.take(Timer.Round) && isIn(IN_ROUND)) {
    if (state === ApState.Uplink) carrier.recheck();
    if (state === ApState.Pilot && round.has(Shape.Duplex)) startDuplex();
    // A downlink that is still pending goes alone, and cannot be joined.
    else close();
  }
  if (timers.take(Timer.Peer)) scheme.endRests();
  if (timers.take(Timer.Carrier) && isIn(RESTING)) carrier.recheck();
  timers.take(Timer.Epoch);
  incoming.onTimer();
  timers.stop(Timer.Work);
  work();
  timers.rewind();
}
