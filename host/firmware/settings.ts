import { Setting } from "../../assembly/abi.js";
import type { Timing } from "../phy/airtime.js";
import { checkWord, refuse } from "./arguments.js";

type SettingList = readonly (readonly [Setting, number])[];

/** Decibels as the ABI takes them. */
export function toQ8(db: number): number {
  return Math.round(db * 256);
}

/** The bytes of a `Configure` event. Throws a TypeError or RangeError unless all are pairs of integers. */
export function encodeSettings(settings: SettingList): Uint8Array {
  if (!Array.isArray(settings)) refuse("the settings", "an array of pairs", settings);
  const words = Array.from(settings).flatMap((pair, k) => {
    if (!Array.isArray(pair) || pair.length !== 2) refuse(`settings[${k}]`, "a [Setting, value] pair", pair);
    const setting = checkWord(pair[0], `the Setting of settings[${k}]`);
    return [setting, checkWord(pair[1], `the value of ${Setting[setting] ?? `setting ${setting}`}`)];
  });
  return new Uint8Array(Int32Array.from(words).buffer);
}

export function timingSettings(timing: Timing): SettingList {
  return [
    [Setting.SlotUs, timing.slotUs],
    [Setting.SifsUs, timing.sifsUs],
    [Setting.SenseUs, timing.senseUs],
    [Setting.TurnaroundUs, timing.turnaroundUs],
    [Setting.ToneUs, timing.toneUs],
    [Setting.PilotUs, timing.pilotUs],
    [Setting.PreambleUs, timing.preambleUs],
    [Setting.SymbolUs, timing.symbolUs],
    [Setting.OverheadBits, timing.overheadBits],
    [Setting.BasicRates, timing.basicRates],
    ...timing.bitsPerSymbol.map((bits, rate): [Setting, number] => [Setting.BitsPerSymbol + rate, bits]),
  ];
}
