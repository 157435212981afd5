// Requests and replies over a line that may lose, damage or repeat bytes. One request is open at a time.
import { randomInt } from "node:crypto";
import { ByteReader, ByteWriter } from "./bytes.js";
import { encodeFrame, type Frame, FrameDecoder } from "./framing.js";
import type { Port } from "./port.js";
import { MAX_CALL_BYTES } from "./records.js";

export enum Message {
  Hello = 1,
  Welcome = 2,
  Events = 3,
  Answer = 4,
  Problem = 5,
}

export enum Problem {
  Damaged = 1,
  NoSession = 2,
  Malformed = 3,
}

/** A device failed, or is not the right one. The message names it. */
export class DeviceError extends Error {
  override name = "DeviceError";
}

const FIRST_RETRY_MS = 200;
const LAST_RETRY_MS = 1000;
/** After damage, the line must be quiet for this long, so that one fault brings one repeat. */
const QUIET_BYTES = 16;
/** The timeout starts after the line has had time for this many bytes beyond the request. */
const LONGEST_REPLY_BYTES = 10_000;

export class Exchange {
  /** Requests that were sent again. */
  repeats = 0;
  readonly #decoder = new FrameDecoder(MAX_CALL_BYTES);
  /** Starts anywhere, so that replies left over from an earlier host match nothing. */
  #sequence = randomInt(0x10000);

  constructor(
    private readonly port: Port,
    private readonly name: string,
    private readonly timeoutMs: number,
    private readonly byteMs: number,
  ) {}

  fail(what: string): never {
    throw new DeviceError(`${this.name} ${what}${/[.!?]$|\n/.test(what) ? "" : "."}`);
  }

  /** Returns the reply's body. The device applies a request once, however often it arrives. */
  request(type: Message.Hello | Message.Events, body: Uint8Array): ByteReader {
    this.#sequence = (this.#sequence + 1) & 0xffff;
    const wire = encodeFrame(type, new ByteWriter().fixed(this.#sequence, 2).bytes(body).view());
    const sendMs = wire.length * this.byteMs;
    const giveUpAt = performance.now() + this.timeoutMs + sendMs;
    let received = 0;
    const deadline = (): number =>
      giveUpAt + (type === Message.Events ? Math.min(received, LONGEST_REPLY_BYTES) * this.byteMs : 0);
    for (let retryMs = FIRST_RETRY_MS; ; this.repeats++) {
      this.port.write(wire);
      const sentAt = performance.now() + sendMs;
      let patienceMs = retryMs;
      for (;;) {
        const now = performance.now();
        const bytes = this.port.read(Math.min(Math.max(sentAt - now, 0) + patienceMs, deadline() - now));
        if (typeof bytes === "string") this.fail(bytes);
        if (!bytes) break;
        received += bytes.length;
        for (const frame of this.#decoder.push(bytes)) {
          const reply = frame === "damaged" ? frame : this.#match(frame, type + 1);
          if (reply instanceof ByteReader) return reply;
          if (reply === "damaged") patienceMs = 1 + QUIET_BYTES * this.byteMs;
        }
        if (performance.now() >= deadline()) break;
      }
      if (performance.now() >= deadline() - 1) this.#giveUp(received);
      if (patienceMs === retryMs) retryMs = Math.min(2 * retryMs, LAST_RETRY_MS);
    }
  }

  #match({ type, payload }: Frame, wanted: Message): ByteReader | "damaged" | undefined {
    if (payload.length < 3) return undefined;
    const reader = new ByteReader(payload);
    const current = reader.fixed(2) === this.#sequence;
    if (type === wanted && current) return reader;
    if (type !== Message.Problem) return undefined;
    const problem = reader.fixed(1);
    if (problem === Problem.Damaged) return "damaged";
    if (!current) return undefined;
    return this.fail(
      problem === Problem.NoSession
        ? "was reset, and has lost its state"
        : `refused a request: ${Problem[problem] ?? `problem ${problem}`}`,
    );
  }

  #giveUp(received: number): never {
    const time = `${this.timeoutMs / 1000} s`;
    return this.fail(
      received === 0
        ? `did not answer within ${time}`
        : `sent ${received} bytes within ${time}, but no valid reply. Check that it runs the link, and the baud rate`,
    );
  }
}
