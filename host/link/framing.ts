// Frames on a byte stream: a type, a payload and a CRC-32, between flag bytes. docs/link.md has the
// format, and the ranges of types. This layer knows nothing of what the frames mean.
import { crc32 } from "node:zlib";

const FLAG = 0x7e;
const ESCAPE = 0x7d;
const FLIP = 0x20;
/** The type and the CRC. */
const OVERHEAD = 5;
/** What the CRC of any message followed by its own CRC comes to. */
const CRC_RESIDUE = 0x2144df1c;

export interface Frame {
  type: number;
  payload: Uint8Array;
}

export function encodeFrame(type: number, payload: Uint8Array): Uint8Array {
  const plain = Buffer.allocUnsafe(payload.length + OVERHEAD);
  plain[0] = type;
  plain.set(payload, 1);
  plain.writeUInt32LE(crc32(plain.subarray(0, -4)), plain.length - 4);
  const wire = Buffer.allocUnsafe(2 * plain.length + 2);
  let at = 0;
  wire[at++] = FLAG;
  for (const byte of plain) {
    const special = byte === FLAG || byte === ESCAPE;
    if (special) wire[at++] = ESCAPE;
    wire[at++] = special ? byte ^ FLIP : byte;
  }
  wire[at++] = FLAG;
  return wire.subarray(0, at);
}

/** Finds frames in bytes that come in pieces of any size. Damage costs no more than the frames it touches. */
export class FrameDecoder {
  readonly #buffer: Buffer;
  #length = 0;
  #state: "plain" | "escaped" | "overflowed" = "plain";

  /** A frame with a longer payload counts as damaged. */
  constructor(maxPayloadBytes: number) {
    this.#buffer = Buffer.alloc(maxPayloadBytes + OVERHEAD);
  }

  /** The frames that end within `bytes`, each with its own copy of the payload. */
  push(bytes: Uint8Array): (Frame | "damaged")[] {
    const frames: (Frame | "damaged")[] = [];
    for (const byte of bytes) {
      if (byte === FLAG) {
        if (this.#length > 0 || this.#state !== "plain") frames.push(this.#finish());
      } else if (this.#length === this.#buffer.length) this.#state = "overflowed";
      else if (byte === ESCAPE && this.#state === "plain") this.#state = "escaped";
      else {
        this.#buffer[this.#length++] = this.#state === "escaped" ? byte ^ FLIP : byte;
        this.#state = "plain";
      }
    }
    return frames;
  }

  #finish(): Frame | "damaged" {
    const frame = this.#buffer.subarray(0, this.#length);
    const whole = this.#state === "plain" && frame.length >= OVERHEAD && crc32(frame) === CRC_RESIDUE;
    this.#length = 0;
    this.#state = "plain";
    return whole ? { type: frame[0], payload: Buffer.from(frame.subarray(1, -4)) } : "damaged";
  }
}
