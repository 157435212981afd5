// The paper's probability backoff.
import { scale } from "../core/random";

/** CW = min(⌈1/p⌉, CWmax), where p = weight / rowWeight. */
export function contentionWindow(weight: u32, rowWeight: u32, cwMax: i32): i32 {
  if (weight === 0) return cwMax;
  return weight >= rowWeight ? 1 : <i32>min<u32>((rowWeight - 1) / weight + 1, cwMax);
}

/** Uniform on 1 … window, from 32 random bits. */
export function backoffSlots(window: i32, random: u32): i32 {
  return 1 + scale(random, window);
}
