let state: u32 = 0;

export function seed(value: u32): void {
  state = value;
  state = next();
}

/** A Weyl sequence through MurmurHash3's finaliser: any seed is good, and neighbours differ. */
export function next(): u32 {
  state += 0x9e3779b9;
  let x = state;
  x = (x ^ (x >> 16)) * 0x85ebca6b;
  x = (x ^ (x >> 13)) * 0xc2b2ae35;
  return x ^ (x >> 16);
}

/** Maps 32 random bits on to 0 … count − 1. */
export function scale(bits: u32, count: i32): i32 {
  return <i32>((<u64>bits * <u64>(<u32>count)) >> 32);
}

export function below(count: i32): i32 {
  return scale(next(), count);
}
