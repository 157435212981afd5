import { Setting } from "../abi";
import * as settings from "../core/settings";

/** An ACK, and a round's header too. */
export const CONTROL_BYTES: i32 = 14;

export function airtime(rate: i32, frameBytes: i32): i32 {
  const bits = settings.read(Setting.BitsPerSymbol + rate);
  const symbols = <u32>(settings.overheadBits + 8 * frameBytes + bits - 1) / <u32>bits;
  return settings.preambleUs + settings.symbolUs * <i32>symbols;
}

/** The highest basic rate that is not above `rate`. */
export function basicRate(rate: i32): i32 {
  return 31 - clz(settings.basicRates & ((2 << rate) - 1));
}

export function ackAirtime(dataRate: i32): i32 {
  return airtime(basicRate(dataRate), CONTROL_BYTES);
}
