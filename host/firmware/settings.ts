import { Setting } from "../../assembly/abi.js";
import type { Timing } from "../phy/airtime.js";

export type SettingList = readonly (readonly [Setting, number])[];

/** Decibels as the ABI takes them. */
export function toQ8(db: number): number {
  return Math.round(db * 256);
}

/** The bytes of a `Configure` event. */
export function encodeSettings(settings: SettingList): Uint8Array {
  return new Uint8Array(Int32Array.from(settings.flat()).buffer);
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
