/** A payload ended early, or holds what its format does not allow. */
export class MalformedError extends Error {}

/** Builds a payload. Fixed numbers are little-endian, and varints are 32-bit zigzag LEB128. */
export class ByteWriter {
  #buffer = Buffer.allocUnsafe(64);
  length = 0;

  #reserve(bytes: number): void {
    if (this.length + bytes <= this.#buffer.length) return;
    this.#buffer = Buffer.concat([this.#buffer], 2 * (this.length + bytes));
  }

  fixed(value: number, size: 1 | 2 | 4): this {
    this.#reserve(size);
    for (let i = 0; i < size; i++) this.#buffer[this.length++] = value >>> (8 * i);
    return this;
  }

  varint(value: number): this {
    this.#reserve(5);
    let rest = ((value << 1) ^ (value >> 31)) >>> 0;
    for (; rest > 0x7f; rest >>>= 7) this.#buffer[this.length++] = rest | 0x80;
    this.#buffer[this.length++] = rest;
    return this;
  }

  bytes(bytes: Uint8Array): this {
    this.#reserve(bytes.length);
    this.#buffer.set(bytes, this.length);
    this.length += bytes.length;
    return this;
  }

  view(): Uint8Array {
    return this.#buffer.subarray(0, this.length);
  }
}

const NO_BYTES = new Uint8Array(0);

/** Reads what a `ByteWriter` wrote, and throws a `MalformedError` at the end. */
export class ByteReader {
  #at = 0;

  constructor(private readonly source: Uint8Array) {}

  get done(): boolean {
    return this.#at === this.source.length;
  }

  #byte(): number {
    if (this.done) throw new MalformedError();
    return this.source[this.#at++];
  }

  fixed(size: 1 | 2 | 4): number {
    let value = 0;
    for (let i = 0; i < size; i++) value |= this.#byte() << (8 * i);
    return value >>> 0;
  }

  varint(): number {
    let zigzag = 0;
    for (let shift = 0; shift < 32; shift += 7) {
      const byte = this.#byte();
      zigzag |= (byte & 0x7f) << shift;
      if (byte < 0x80) return (zigzag >>> 1) ^ -(zigzag & 1);
    }
    throw new MalformedError();
  }

  /** A view, not a copy. */
  bytes(length: number): Uint8Array {
    if (length === 0) return NO_BYTES;
    if (length < 0 || length > this.source.length - this.#at) throw new MalformedError();
    this.#at += length;
    return this.source.subarray(this.#at - length, this.#at);
  }

  hex(length: number): string {
    return Buffer.from(this.bytes(length)).toString("hex");
  }
}
