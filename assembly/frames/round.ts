// A round's header is a CTS, so legacy stations defer for its Duration. Its receiver address is a
// local group address, which holds the fields.
import * as settings from "../core/settings";
import { FrameType } from "./header";

export enum RoundKind {
  /** A pilot, a pause for the uplink, and a downlink frame. */
  Downlink = 0,
  /** The row's candidates contend, and the AP stays silent. */
  Uplink = 1,
  /** The way in for clients that the plan does not serve. */
  Open = 2,
  /** Only a pilot. */
  Sounding = 3,
}

export enum RoundFlag {
  /** More rounds follow, so clients do not contend between them. */
  More = 0x400,
  /** A turn is long enough for the resumed downlink to stop hidden contenders. */
  Wide = 0x800,
}

/** Bits 0 and 1 set, the kind in bits 2 and 3, the cell above. */
const TAG: i32 = 4;
const ROW: i32 = 5;
const PLAN_VERSION: i32 = 6;
const START: i32 = 7;
/** The turns in ten bits, and the flags. */
const TURNS: i32 = 8;
export const MAX_TURNS: i32 = 0x3ff;

export const ROUND_HEADER: usize = memory.data(12, 4);

export function writeRound(kind: RoundKind, row: i32, version: i32, start: i32, turnsAndFlags: i32): void {
  store<u16>(ROUND_HEADER, FrameType.Cts);
  const tag = 3 | (kind << 2) | (settings.cell << 4);
  store<u32>(ROUND_HEADER, tag | (row << 8) | (version << 16) | (start << 24), TAG);
  store<u16>(ROUND_HEADER, turnsAndFlags, TURNS);
}

export function isRound(frame: usize): bool {
  return (load<u8>(frame, TAG) & 3) === 3;
}

export function cellOf(frame: usize): i32 {
  return <i32>load<u8>(frame, TAG) >> 4;
}

export function kindOf(frame: usize): RoundKind {
  return (<i32>load<u8>(frame, TAG) >> 2) & 3;
}

/** The downlink client whose row of the plan applies, or 0. */
export function rowOf(frame: usize): i32 {
  return load<u8>(frame, ROW);
}

export function versionOf(frame: usize): i32 {
  return load<u8>(frame, PLAN_VERSION);
}

/** Under an ordered plan, the position in the row that has the first turn. */
export function startOf(frame: usize): i32 {
  return load<u8>(frame, START);
}

/** The turns in which an uplink may start: the paper's virtual client's timer. */
export function turnsOf(frame: usize): i32 {
  return <i32>load<u16>(frame, TURNS) & MAX_TURNS;
}

export function hasFlag(frame: usize, flag: RoundFlag): bool {
  return (<i32>load<u16>(frame, TURNS) & flag) !== 0;
}

export function hasPilot(kind: RoundKind): bool {
  return kind === RoundKind.Downlink || kind === RoundKind.Sounding;
}

/** From the end of the header to the first turn. */
export function leadUs(kind: RoundKind): i32 {
  return hasPilot(kind) ? settings.sifsUs + settings.pilotUs + settings.slotUs : settings.sifsUs;
}

/**
 * A wide turn outlasts the uplink's preamble, the AP's answer and the sensing of it. It is never
 * shorter than a slot, which a host with a long latency stretches beyond all those.
 */
export function turnUs(wide: bool): i32 {
  const slot = settings.slotUs;
  if (!wide) return slot;
  return max(settings.preambleUs + settings.turnaroundUs + settings.senseUs + slot / 4, slot);
}
