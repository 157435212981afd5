// The share of its frames that a transmission may lose although its level was reckoned rightly.
import { Setting } from "../../abi";
import { clear } from "../../core/bytes";
import * as settings from "../../core/settings";
import { selectedFromQ8, selectRate, sureFromQ8, UNUSABLE } from "../../phy/rate";
import * as readings from "./readings";

/** Shares of frames are in 256ths. */
export const ALL: i32 = 256;
const DB: i32 = 256;
/** Stray losses are the mean of 64 transmissions. Where more than this is lost with a rate to spare, a level is far off. */
const STRAY_SHIFT: i32 = 6;
const MOST_STRAY: i32 = ALL / 3;
/** By the dB: 0.4% for the square of the doubt, as measured between 1 and 12 dB, and 2% for a link's trim. */
const BORNE_PER_DOUBT: i32 = 1;
const BORNE_PER_TRIM: i32 = 5;
/** What a round takes beside its data, with a share of the rest that follows a loss. */
const WASTED_SYMBOLS: i32 = 48;

/** For each direction. */
const STRAY: usize = memory.data(8, 4);

export function reset(): void {
  clear(STRAY, 8);
}

/** What a direction loses even alone and with a rate to spare. No trim would mend that. */
export function stray(side: i32): i32 {
  return load<i32>(STRAY + side * 4) >> STRAY_SHIFT;
}

/** Takes the share that such a transmission has lost. */
export function countStray(side: i32, share: i32): void {
  const at = STRAY + side * 4;
  store<i32>(at, min(load<i32>(at) + share - stray(side), MOST_STRAY << STRAY_SHIFT));
}

function bitsPerSymbol(rate: i32): i32 {
  return settings.read(Setting.BitsPerSymbol + rate);
}

/**
 * The losses at which a rate is still the best, so far under its sure SINR. Where it is first selected, it carries as much as
 * the next lower one, or half of itself, and from there the loss falls about as a square. But it saves time only on its data.
 */
function tabled(rate: i32, underQ8: i32, symbols: i32): i32 {
  const widthQ8 = sureFromQ8(rate) - selectedFromQ8(rate);
  const lower = selectRate(selectedFromQ8(rate) - 1);
  const atBorder = lower === UNUSABLE ? ALL / 2 : ALL - (ALL * bitsPerSymbol(lower)) / bitsPerSymbol(rate);
  const part = underQ8 < widthQ8 ? (underQ8 * ALL) / widthQ8 : ALL;
  return (((atBorder * part * part) / (ALL * ALL)) * symbols) / (symbols + WASTED_SYMBOLS);
}

/**
 * For so many data symbols, with so much to spare over their rate's sure SINR, on a link with this trim. A dB of margin costs about a ninth of the rate,
 * and saves the fewer frames the less surely a level is known. A link that has given up much already bears more.
 */
export function expected(side: i32, rate: i32, spareQ8: i32, linkQ8: i32, symbols: i32): i32 {
  const doubtQ8 = min(readings.doubtQ8(), 8 * DB);
  const borne = ALL / 100 + (((doubtQ8 * doubtQ8) / DB) * BORNE_PER_DOUBT - linkQ8 * BORNE_PER_TRIM) / DB;
  return min(stray(side) + borne + (spareQ8 < 0 ? tabled(rate, -spareQ8, symbols) : 0), ALL / 2);
}
