// The host's 32-bit clock, widened, so that no comparison in the firmware has to think of the wrap.

/** Starts above 2³², so a time of 0 is long ago. */
export let now: i64 = 0;

export const NEVER: i64 = i64.MAX_VALUE;

export function start(nowUs: i32): void {
  now = ((<i64>1) << 32) + <i64>(<u32>nowUs);
}

/** Negative if `nowUs` lies in the past. */
export function since(nowUs: i32): i32 {
  return nowUs - <i32>now;
}

export function advance(us: i32): void {
  now += us;
}
