// Frames byte by byte, written apart from assembly/frames so that each checks the other.
import { Command, DB, FULL_POWER } from "./host";

export const DATA: i32 = 0x08;
export const BEACON: i32 = 0x80;
export const HEADER: i32 = 0xc4;
export const ACK: i32 = 0xd4;
export const RETRY: i32 = 0x08;
export const MORE_DATA: i32 = 0x20;
/** Full power plus the noise. */
export const BETA: i32 = -80 * DB;
export const VERSION: i32 = 77;

export function join(parts: i32[][]): i32[] {
  return parts.flat();
}

export function u16s(values: i32[]): i32[] {
  const bytes: i32[] = [];
  for (let i = 0; i < 2 * values.length; i++) bytes.push((values[i >> 1] >> (8 * (i & 1))) & 255);
  return bytes;
}

export function changed(frame: i32[], at: i32, value: i32): i32[] {
  const copy = frame.slice();
  copy[at] = value;
  return copy;
}

export function address(node: i32): i32[] {
  return [0x02, 0x46, 0x44, 0x00, 0, node];
}

export function ack(to: i32, durationUs: i32 = 0): i32[] {
  return join([[ACK, 0], u16s([durationUs]), address(to)]);
}

/** The head of a data frame. */
export function data(from: i32, to: i32, sequence: i32 = 0, flags: i32 = 0, durationUs: i32 = 44): i32[] {
  const snap = [0xaa, 0xaa, 0x03, 0, 0, 0, 0x88, 0xb5];
  const start = join([[DATA, flags | (to === 0 ? 1 : 2)], u16s([durationUs])]);
  return join([start, address(to), address(from), address(0), u16s([sequence << 4]), snap]);
}

/** The head of an uplink frame with a report, of no demand. */
export function reporting(from: i32, betaLimitQ8: i32 = BETA, blocks: i32[] = []): i32[] {
  return join([changed(data(from, 0), 31, 0xb6), [8 + blocks.length], u16s([0, 0, 0, betaLimitQ8]), blocks]);
}

/** A round's header, which holds the channel for 200 µs. */
export function header(kind: i32, row: i32, turnsAndFlags: i32, start: i32 = 0, cell: i32 = 0): i32[] {
  return join([
    [HEADER, 0, 200, 0, 3 | (kind << 2) | (cell << 4), row, VERSION, start],
    u16s([turnsAndFlags]),
  ]);
}

/** `entries` are triples: downlink, uplink, weight. */
export function planBytes(entries: i32[]): i32[] {
  const words: i32[] = [];
  for (let i = 0; i < entries.length; i += 3) {
    words.push(entries[i] | (entries[i + 1] << 8));
    words.push(entries[i + 2]);
  }
  return u16s(words);
}

function vendorElement(type: i32, body: i32[]): i32[] {
  return join([[221, 4 + body.length, 0x02, 0x46, 0x44, type], body]);
}

/** Of an AP with the default settings. `known` has clients 1 to 7 as bits. */
export function beacon(entries: i32[] = [], planFlags: i32 = 0, known: i32 = 0xfe): i32[] {
  const head = join([[BEACON, 0, 0, 0, 255, 255, 255, 255, 255, 255], address(0), address(0)]);
  const levels = u16s([FULL_POWER, -95 * DB, -92 * DB, 5 * DB, BETA]);
  const cell = vendorElement(1, join([[1, VERSION, planFlags], levels, [known]]));
  const frame = join([head, u16s([0, 0, 0, 0, 0, 98, 1]), cell]);
  return entries.length === 0 ? frame : frame.concat(vendorElement(2, planBytes(entries)));
}

export function receiverOf(frame: Command): i32 {
  return frame.bytes[9];
}

export function durationOf(frame: Command): i32 {
  return frame.u16At(2);
}

export function hasFlag(frame: Command, flag: i32): bool {
  return (frame.bytes[1] & flag) !== 0;
}

export function kindOf(round: Command): i32 {
  return (round.bytes[4] >> 2) & 3;
}

export function turnsOf(round: Command): i32 {
  return round.u16At(8) & 0x3ff;
}
