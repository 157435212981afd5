// What the comparison module adds to the ABI. Only the emulator uses it, and it is not promised.

/** Follows `Configure`. a: a `Mode`. */
export const MODE_EVENT = 64;

export enum Mode {
  HalfDuplex = 0,
  Random = 1,
  Greedy = 2,
}

/** A `Listen` flag: `ReceiveStart` comes once the sender's address is decoded, and names it in d. */
export const LISTEN_SENDER = 4;
/** Frame control, Duration and two addresses. */
export const SENDER_BYTES = 16;
