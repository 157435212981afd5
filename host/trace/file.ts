// A trace: one node's events and answers, as a header frame, a frame for each call and an end frame.
// docs/link.md has the format.
import { closeSync, openSync, readSync } from "node:fs";
import { ABI_VERSION } from "../../assembly/abi.js";
import { InputError, systemReason } from "../input/errors.js";
import { ByteReader, ByteWriter, MalformedError } from "../link/bytes.js";
import { encodeFrame, type Frame, FrameDecoder } from "../link/framing.js";
import {
  type Call,
  MAX_CALL_BYTES,
  readAnswer,
  readEvent,
  writeAnswer,
  writeEvent,
} from "../link/records.js";
import { OutputFile } from "../output/file.js";

const TRACE_VERSION = 1;
const MAGIC = Buffer.from("fdmac trace");

enum TraceFrame {
  Header = 0x20,
  Call = 0x21,
  End = 0x22,
}

/** The flag, the header's type and the magic: none of them is ever escaped. */
const FILE_START = encodeFrame(TraceFrame.Header, MAGIC).subarray(0, 2 + MAGIC.length);

export class TraceWriter {
  readonly #file: OutputFile;
  readonly #payload = new ByteWriter();
  #calls = 0;

  constructor(path: string, firmwareHash: string) {
    this.#file = new OutputFile(path);
    this.#payload.bytes(MAGIC).fixed(TRACE_VERSION, 1).fixed(ABI_VERSION, 2);
    this.#payload.bytes(Buffer.from(firmwareHash, "hex"));
    this.#send(TraceFrame.Header);
  }

  write({ event, answer }: Call): void {
    writeEvent(this.#payload, event);
    writeAnswer(this.#payload, answer);
    this.#send(TraceFrame.Call);
    this.#calls++;
  }

  commit(): void {
    this.#payload.fixed(this.#calls, 4);
    this.#send(TraceFrame.End);
    this.#file.commit();
  }

  /** Returns where the calls so far are kept. They read as a truncated trace. */
  abandon(): string | undefined {
    return this.#file.abandon();
  }

  #send(type: TraceFrame): void {
    this.#file.write(encodeFrame(type, this.#payload.view()));
    this.#payload.length = 0;
  }
}

/** A trace breaks off, after calls that could be read. */
export class BrokenTraceError extends InputError {}

function* readFrames(path: string): Generator<Frame | "damaged"> {
  const decoder = new FrameDecoder(MAX_CALL_BYTES);
  const chunk = Buffer.alloc(1 << 16);
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, "r");
    for (let offset = 0, length = 0; ; offset += length) {
      length = readSync(descriptor, chunk);
      if (length === 0) return;
      const start = FILE_START.subarray(offset, offset + length);
      if (Buffer.compare(start, chunk.subarray(0, start.length)) !== 0) {
        throw new InputError(
          `${path} is not a trace, or its start is damaged. \`fdmac run --trace\` records one.`,
        );
      }
      yield* decoder.push(chunk.subarray(0, length));
    }
  } catch (error) {
    throw error instanceof InputError
      ? error
      : new InputError(`Cannot read ${path}: ${systemReason(error)}.`);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function readHeader(path: string, frame: Frame | "damaged" | undefined): string {
  if (!frame) throw new InputError(`${path} is truncated: it ends before its first event.`);
  const damaged = new InputError(`${path} is damaged in its header.`);
  if (frame === "damaged") throw damaged;
  const header = new ByteReader(frame.payload.subarray(MAGIC.length));
  const compare = (what: string, theirs: number, ours: number): void => {
    if (theirs === ours) return;
    const remedy = theirs > ours ? "Update fdmac" : "Record it again";
    throw new InputError(`${path} has ${what} version ${theirs}, and this fdmac reads ${ours}. ${remedy}.`);
  };
  try {
    compare("trace format", header.fixed(1), TRACE_VERSION);
    compare("ABI", header.fixed(2), ABI_VERSION);
    return header.hex(32);
  } catch (error) {
    throw error instanceof MalformedError ? damaged : error;
  }
}

function* readCalls(path: string, frames: Iterable<Frame | "damaged">): Generator<Call> {
  let calls = 0;
  let ended = false;
  try {
    for (const frame of frames) {
      if (frame === "damaged" || ended) throw new MalformedError();
      const payload = new ByteReader(frame.payload);
      if (frame.type === TraceFrame.Call) {
        yield { event: readEvent(payload), answer: readAnswer(payload) };
        calls++;
      } else if (frame.type === TraceFrame.End && payload.fixed(4) === calls >>> 0) ended = true;
      else throw new MalformedError();
    }
  } catch (error) {
    if (error instanceof MalformedError)
      throw new BrokenTraceError(`${path} is damaged after ${calls} events.`);
    throw error;
  }
  if (!ended) throw new BrokenTraceError(`${path} is truncated after ${calls} events.`);
}

interface Trace {
  /** Of the firmware that was recorded. */
  firmwareHash: string;
  /** Read as they are needed. Throws a `BrokenTraceError` where the file breaks off. */
  calls: Iterable<Call>;
  close(): void;
}

export function openTrace(path: string): Trace {
  const frames = readFrames(path);
  const close = (): void => void frames.return(undefined);
  try {
    return { firmwareHash: readHeader(path, frames.next().value), calls: readCalls(path, frames), close };
  } catch (error) {
    close();
    throw error;
  }
}
