// What the AP tells its planner, once an epoch.

import { ClientField, CommandType, Feature, Limit, LinkField, Setting } from "../abi";
import { AP, PEERS } from "../core/build";
import { clear } from "../core/bytes";
import { emit } from "../core/commands";
import { clamp } from "../core/range";
import { has } from "../core/sets";
import * as settings from "../core/settings";
import { READING_MASK } from "../frames/data";
import { PRESENT, queueOf } from "../mac/queues";
import { BURSTING, clientOf, highest } from "./clients";
import { iciThresholdQ8 } from "./pilots";

const RECORDS: usize = memory.data(PEERS * ClientField.Size, 4);
/** After room for the records of 256 clients, so that every build gives the same bytes: an i16 for each client, its SNR as measured. */
const MEASURED: i32 = select<i32>(256, 2, AP) * LinkField.Size;
const LINKS_BYTES: i32 = (MEASURED + 2 * PEERS + 3) & ~3;
const LINKS: usize = memory.data(LINKS_BYTES, 4);

function recordOf(id: i32): usize {
  return RECORDS + (id - 1) * ClientField.Size;
}

export function reset(): void {
  clear(RECORDS, PEERS * ClientField.Size);
  clear(LINKS, LINKS_BYTES);
}

/** `field` is one of the record's four pairs. */
export function countFrames(id: i32, field: ClientField, attempts: i32, successes: i32): void {
  const at = recordOf(id) + field;
  store<u16>(at, <i32>load<u16>(at) + attempts);
  store<u16>(at, <i32>load<u16>(at, 2) + successes, 2);
}

export function heardUplink(id: i32): void {
  store<u8>(recordOf(id), 0, ClientField.UplinkSilence);
}

/** The SNRs are those that the scheme goes by, and `misreadQ8` is by how much it thinks that the AP reads low. */
export function record(id: i32, downlinkSnrQ8: i32, uplinkSnrQ8: i32, trimQ8: i32, misreadQ8: i32 = 0): void {
  const at = recordOf(id);
  const queue = queueOf(id);
  store<u8>(at, has(PRESENT, id), ClientField.Present);
  store<u8>(at, min(<i32>load<u8>(at, ClientField.UplinkSilence) + 1, 255), ClientField.UplinkSilence);
  store<i16>(at, clamp(downlinkSnrQ8, -0x8000, 0x7fff), ClientField.DownlinkSnr);
  store<i16>(at, clamp(uplinkSnrQ8, -0x8000, 0x7fff), ClientField.UplinkSnr);
  store<u16>(at, queue.length, ClientField.Backlog);
  store<u16>(at, queue.arrivals, ClientField.Arrivals);
  store<u16>(at, queue.meanBytes, ClientField.MeanBytes);
  const link = LINKS + (id - 1) * LinkField.Size;
  store<i8>(link, clamp((trimQ8 + 32) >> 6, -128, 127), LinkField.PowerTrim);
  store<i16>(LINKS + MEASURED + (id - 1) * 2, clamp(clientOf(id).uplinkSnrQ8 + misreadQ8, -0x8000, 0x7fff));
  const rangeDb = <i32>clientOf(id).rangeDb;
  store<u8>(
    link,
    <i32>has(BURSTING, id) | (rangeDb < READING_MASK ? (rangeDb + 1) << 1 : 0),
    LinkField.Bursts,
  );
}

export function send(epoch: i32, othersUs: i32, riseQ8: i32): void {
  if (settings.uses(Feature.Margins)) {
    emit(
      CommandType.Links,
      settings.uses(Feature.Bursts) ? Limit.BurstFrames : 1,
      settings.read(Setting.BurstUs),
      settings.read(Setting.CwMin),
      settings.read(Setting.CwMax),
      settings.read(Setting.Attempts),
      LINKS,
      settings.uses(Feature.Sizes) ? MEASURED + 2 * highest() : highest() * LinkField.Size,
    );
  }
  emit(
    CommandType.Epoch,
    epoch,
    settings.epochUs(),
    othersUs,
    iciThresholdQ8(),
    riseQ8,
    RECORDS,
    highest() * ClientField.Size,
  );
}
