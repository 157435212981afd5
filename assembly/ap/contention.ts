// How an AP gets the channel. Among APs the lowest tone wins, or the shortest backoff, and under an ordered plan the winner keeps it for a while.
import { Counter, Limit, Setting } from "../abi";
import { now, rebased } from "../core/clock";
import { count } from "../core/counters";
import { below } from "../core/random";
import { clamp } from "../core/range";
import * as settings from "../core/settings";
import * as spans from "../core/spans";
import * as carrier from "../mac/carrier";
import { waitingPeers } from "../mac/queues";
import * as radio from "../mac/radio";
import * as flows from "./flows";
import * as scheme from "./scheme";

const UNREAD_CELL: i32 = 1 << Limit.Cells;
const UNLIMITED: i32 = 0x7fffffff;

/** Time in this epoch for which the AP had work and others had the channel. */
let _othersUs: i32 = 0;
/** The next round is the first since the AP won the channel from legacy stations, which may have started too. */
let exposed: bool = false;
let subchannel: i32 = 0;
let second: bool = false;
let waitingSince: i32 = 0;
/** The cells heard in this epoch and the last, as bits. */
let neighbours: i32 = 0;
let lastNeighbours: i32 = 0;
/** The AP's airtime beyond an equal share. */
let surplusUs: i32 = 0;
/** The AP keeps the channel until then, and for so many more turns, counted as 802.11 would. */
let keepUntil: i32 = 0;
let turnsLeft: i32 = 0;
let shared: bool = false;
/** The end of the last scheduled header's Duration, which may lie beyond that of its round. */
let promisedUntil: i32 = 0;
/** On a stock radio: what is pending waits out a backoff. */
let backingOff: bool = false;

export function othersUs(): i32 {
  return _othersUs;
}

export function reset(): void {
  _othersUs = 0;
  exposed = false;
  second = false;
  backingOff = false;
  promisedUntil = 0;
  waitingSince = 0;
  neighbours = 0;
  lastNeighbours = 0;
  surplusUs = 0;
  turnsLeft = 0;
}

export function rebase(): void {
  waitingSince = rebased(waitingSince);
  keepUntil = rebased(keepUntil);
  promisedUntil = rebased(promisedUntil);
}

export function newEpoch(): void {
  _othersUs = 0;
  lastNeighbours = neighbours;
  neighbours = 0;
}

export function heardCell(cell: i32): void {
  neighbours |= 1 << cell;
  turnsLeft = 0;
}

/** Like 802.11's point coordinator, an AP that keeps the channel goes on after PIFS, with no tone. */
export function keepsChannel(): bool {
  return turnsLeft > 0 && now() < keepUntil;
}

/** The AP has had nothing to send, or someone else has started. */
export function pause(): void {
  if (backingOff) carrier.freezeBackoff();
  backingOff = false;
  if (shared) turnsLeft = 0;
}

export function promise(until: i32): void {
  promisedUntil = until;
}

/** The AP has work, and may or may not get the channel. It defers to its own Duration as others do, or it would always win. */
export function wait(): void {
  carrier.reserve(promisedUntil);
  if (waitingSince === 0) waitingSince = now();
}

export function contend(): void {
  subchannel = scheme.subchannel(surplusUs > 0);
  second = false;
  radio.sendTone(
    settings.coexist() ? carrier.resumeBackoff(0) : max(carrier.freeAt(), radio.soon()),
    subchannel,
  );
}

/** A stock radio has no tone, and counts down 802.11's backoff. An AP that is ahead in airtime waits a window longer. Returns its start. */
export function backOff(): i32 {
  backingOff = true;
  return carrier.resumeBackoff(surplusUs > 0 ? (settings.read(Setting.CwMin) + 1) * settings.slotUs() : 0);
}

/** A header, beacon or frame for all is out. */
export function onAnnounced(): void {
  if (!backingOff) return;
  backingOff = false;
  // With no tones, only a wait that is long beyond its own backoff tells of a neighbour whose headers cannot be read.
  const unread = !settings.coexist() && ((neighbours | lastNeighbours) & ~UNREAD_CELL) === 0;
  const ownUs = (carrier.idleSlots() + settings.read(Setting.CwMin) + 1) * settings.slotUs();
  if (unread && radio.startAt() - waitingSince - ownUs > spans.tenureUs() >> 1) neighbours |= UNREAD_CELL;
  countWait();
  exposed = true;
  keep();
}

/** The tone has been cancelled. */
export function withdraw(): void {
  if (settings.coexist() && !second) carrier.freezeBackoff();
}

/** After a round or a frame of its own. `failed` says that nobody answered. */
export function charge(us: i32, turns: i32, failed: bool): void {
  const others = popcnt(neighbours | lastNeighbours);
  const limitUs = spans.surplusLimitUs();
  surplusUs = others === 0 ? 0 : min(surplusUs + min(us, limitUs) * others, limitUs);
  turnsLeft = max(turnsLeft - turns, 0);
  if (!exposed) return;
  exposed = false;
  carrier.restartBackoff(failed);
  if (failed) turnsLeft = 0;
}

/**
 * Alone, an AP still contends now and then, so that a new AP can get in. Beside others it stands in for
 * its active stations, and takes a turn for each. Some of those would have read the frames that cost the AP
 * an EIFS, so half of the time lost to that counts as further backoffs.
 */
function keep(): void {
  shared = settings.coexist() || second || (neighbours | lastNeighbours) !== 0;
  const stations = flows.polledClients() + min(waitingPeers(), 1);
  const lostSlots = min(carrier.eifsLostUs() / settings.slotUs(), 0xffff);
  const turns = stations + (stations * lostSlots) / (settings.read(Setting.CwMin) + 1);
  turnsLeft = !scheme.keepsChannel() ? 0 : shared ? turns : UNLIMITED;
  keepUntil = now() + spans.tenureUs();
}

/** At the end of a contention, won or lost. An AP that only ever loses must still catch up. */
function countWait(): void {
  const waitedUs = min(
    radio.startAt() - max(waitingSince, promisedUntil) - settings.difsUs(),
    settings.epochUs(),
  );
  if (waitedUs > 0) {
    _othersUs = min(_othersUs + waitedUs, settings.epochUs());
    surplusUs = clamp(surplusUs - waitedUs, -spans.surplusLimitUs(), surplusUs);
  }
  waitingSince = 0;
}

export enum Verdict {
  Won = 0,
  Lost = 1,
  /** Another signal was there too, and a second tone settles a tie. */
  Again = 2,
}

export function onToneDone(heard: i32): Verdict {
  const own = 1 << subchannel;
  const beaten = (heard & (own - 1)) !== 0;
  // A carrier that no other subchannel explains is a tie, or someone's frame.
  const unexplained = carrier.busy() && (heard & ~own) === 0;
  if (!beaten && !second && (carrier.busy() || heard !== 0)) {
    second = true;
    subchannel = below(Limit.Subchannels);
    radio.sendTone(now(), subchannel);
    return Verdict.Again;
  }
  countWait();
  if (beaten || unexplained) {
    waitingSince = now();
    if (settings.coexist()) carrier.restartBackoff(unexplained);
    count(Counter.ToneLosses);
    return Verdict.Lost;
  }
  exposed = settings.coexist();
  keep();
  return Verdict.Won;
}
