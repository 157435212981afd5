// What the AP knows of each client: its link, and whether it is still there.

import { Limit } from "../abi";
import { PEERS } from "../core/build";
import { clear } from "../core/bytes";
import { add, has, remove, SET_BYTES, setMember } from "../core/sets";
import * as settings from "../core/settings";
import { READING_MASK } from "../frames/data";
import { age, PRESENT, queueOf } from "../mac/queues";
import { windowOf } from "../mac/window";
import { Learning } from "../phy/learning";
import { Level } from "../phy/level";
import { selectRate } from "../phy/rate";

/** Its level is what the AP receives when the client sends at full power. */
@unmanaged
export class Client extends Level {
  /** The client's full power plus its noise. */
  betaLimitQ8: i16;
  /** Room for a `Learning`. */
  downlinkLearning: u32;
  /** What it has said of its next frame, or 0 if that is not known. */
  nextSize: u16;
  /** Attempts to reach it that failed since it was last heard. */
  misses: u8;
  silentEpochs: u8;
  /** The frames that it has said it holds. */
  backlog: u8;
  /** Polls in a row that it did not answer. */
  silentPolls: u8;
  /** A u16 keeps the records aligned. */
  rangeDb: u16;

  get downlink(): Learning {
    return changetype<Learning>(changetype<usize>(this) + offsetof<Client>("downlinkLearning"));
  }

  /** By reciprocity: its SNR of the AP's signal, from a level at the AP of its own. */
  snrAt(levelQ8: i32): i32 {
    return levelQ8 + settings.maxPowerQ8() - <i32>this.betaLimitQ8;
  }

  /** With what its `Learning` has learned. */
  get downlinkSnrQ8(): i32 {
    return this.downlink.adjust(this.snrAt(this.q8));
  }

  get uplinkSnrQ8(): i32 {
    return this.q8 - settings.noiseQ8();
  }

  /** How far under its full power it can send. */
  get rangeQ8(): i32 {
    return (<i32>this.rangeDb) << 8;
  }

  /** For a downlink that goes alone, or `UNUSABLE`. */
  get downlinkRate(): i32 {
    return this.downlink.rateFor(this.snrAt(this.q8));
  }

  /** The highest rate at which the AP expects to read its ACKs. */
  get ackRate(): i32 {
    return settings.fixedRate() < 0
      ? max(selectRate(this.downlink.adjust(this.q8 - settings.noiseQ8())), 0)
      : Limit.Rates - 1;
  }

  setRange(db: i32): void {
    this.rangeDb = <u16>db;
  }

  setBetaLimit(limitQ8: i32): void {
    this.betaLimitQ8 = <i16>limitQ8;
  }

  /** What a frame of the client's has said. A size of 0 says nothing. */
  announce(backlog: i32, nextSize: i32): void {
    this.backlog = <u8>min(backlog, 255);
    this.silentPolls = 0;
    if (nextSize !== 0) this.nextSize = <u16>nextSize;
  }

  forgetNextSize(): void {
    this.nextSize = 0;
  }

  countSilentPoll(): void {
    if (this.silentPolls < 255) this.silentPolls++;
  }

  alive(): void {
    this.misses = 0;
    this.silentEpochs = 0;
  }

  missed(): void {
    if (this.misses < 255) this.misses++;
  }
}

/** A client is gone when it has been silent for this long while attempts to reach it failed. */
export const GONE_EPOCHS: i32 = 3;

const TABLE: usize = memory.data(PEERS * offsetof<Client>(), 4);
/** Clients whose hello has come since the AP started. Only they can be present. */
export const GREETED: usize = memory.data(SET_BYTES, 4);
/** Clients that are present, and do not rest after a failure. */
export const READY: usize = memory.data(SET_BYTES, 4);
/** Clients with which the AP can exchange bursts. */
export const BURSTING: usize = memory.data(SET_BYTES, 4);

let _highest: i32 = 0;

export function highest(): i32 {
  return _highest;
}

export function clientOf(id: i32): Client {
  return changetype<Client>(TABLE + id * offsetof<Client>());
}

export function reset(): void {
  clear(TABLE, PEERS * offsetof<Client>());
  clear(GREETED, SET_BYTES);
  clear(READY, SET_BYTES);
  clear(BURSTING, SET_BYTES);
  _highest = 0;
  for (let id = 1; id < PEERS; id++) {
    clientOf(id).forget();
    clientOf(id).setRange(READING_MASK);
    clientOf(id).betaLimitQ8 = <i16>(settings.maxPowerQ8() + settings.noiseQ8());
  }
}

/** The hello names a sequence number that the client cannot take for one from before the AP restarted. */
export function greet(id: i32, sequence: i32): void {
  if (has(GREETED, id)) return;
  add(GREETED, id);
  windowOf(id).startAt(sequence);
  _highest = max(_highest, id);
}

/** Something has come from a client. */
export function heard(id: i32): void {
  clientOf(id).alive();
  if (!has(GREETED, id)) return;
  add(PRESENT, id);
  add(READY, id);
}

export function setResting(id: i32, resting: bool): void {
  if (resting) remove(READY, id);
  else if (has(PRESENT, id)) add(READY, id);
}

export function setBursting(id: i32, bursts: bool): void {
  setMember(BURSTING, id, bursts);
}

/** Once an epoch. A client that has missed `goneMisses` attempts may be gone. */
export function ageClient(id: i32, goneMisses: i32): void {
  const client = clientOf(id);
  if (client.silentEpochs < 255) client.silentEpochs++;
  if (<i32>client.silentEpochs > GONE_EPOCHS && <i32>client.misses >= goneMisses) {
    remove(PRESENT, id);
    remove(READY, id);
  }
  age(queueOf(id), has(PRESENT, id));
}
