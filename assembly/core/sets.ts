// Sets of clients, a bit for each.
export const SET_BYTES: i32 = 32;

export function has(set: usize, id: i32): bool {
  return ((<i32>load<u8>(set + (id >> 3)) >> (id & 7)) & 1) !== 0;
}

export function add(set: usize, id: i32): void {
  store<u8>(set + (id >> 3), <i32>load<u8>(set + (id >> 3)) | (1 << (id & 7)));
}

export function remove(set: usize, id: i32): void {
  store<u8>(set + (id >> 3), <i32>load<u8>(set + (id >> 3)) & ~(1 << (id & 7)));
}

export function setMember(set: usize, id: i32, member: bool): void {
  if (member) add(set, id);
  else remove(set, id);
}

export function countInBoth(first: usize, second: usize): i32 {
  let count = 0;
  for (let at = 0; at < SET_BYTES; at += 4) count += popcnt(load<i32>(first + at) & load<i32>(second + at));
  return count;
}

/** The first client after `id`, going round, that is in `first`, and in `second` once that is flipped by `flip`; or 0. Nine steps at most. */
function nextIn(first: usize, second: usize, flip: i32, id: i32): i32 {
  const from = (id + 1) & 255;
  let mask = -1 << (from & 31);
  for (let step = 0; step <= 8; step++) {
    const word = ((from >> 5) + step) & 7;
    const bits =
      load<i32>(first + word * 4) & (load<i32>(second + word * 4) ^ flip) & (word === 0 ? mask & -2 : mask);
    if (bits !== 0) return word * 32 + ctz(bits);
    mask = -1;
  }
  return 0;
}

export function nextInBoth(first: usize, second: usize, id: i32): i32 {
  return nextIn(first, second, 0, id);
}

export function nextOutside(set: usize, other: usize, id: i32): i32 {
  return nextIn(set, other, -1, id);
}
