// How the link and traces spell an event and its answer. docs/link.md has the format.
import { crc32 } from "node:zlib";
import { Limit } from "../../assembly/abi.js";
import { call, type MacCommand, type MacEvent, type MacNode, readCommand } from "../firmware/node.js";
import { type ByteReader, ByteWriter, MalformedError } from "./bytes.js";

/** All that one call of `handle` gave back. */
export interface Answer {
  /** The number of commands, or a negative `Status`. */
  result: number;
  commands: MacCommand[];
}

export interface Call {
  event: Required<MacEvent>;
  answer: Answer;
}

/** No call or reply is longer: a record takes at most 41 bytes besides its own. */
export const MAX_CALL_BYTES = (Limit.Commands + 1) * (Limit.CommandBytes + 41);

const LENGTH = 6;
const VALUES = 8;

function writeRecord(out: ByteWriter, values: readonly number[], bytes: Uint8Array): void {
  let mask = 0;
  for (let i = 0; i < values.length; i++) if (values[i] | 0) mask |= 1 << i;
  out.fixed(mask, 1);
  for (const value of values) if (value | 0) out.varint(value);
  out.bytes(bytes);
}

function readRecord(from: ByteReader, maxBytes: number): { values: number[]; bytes: Uint8Array } {
  const mask = from.fixed(1);
  const values: number[] = [];
  for (let i = 0; i < VALUES; i++) values.push((mask >> i) & 1 ? from.varint() : 0);
  if (values[LENGTH] > maxBytes) throw new MalformedError();
  return { values, bytes: from.bytes(values[LENGTH]) };
}

export function writeEvent(out: ByteWriter, { type, nowUs, args, bytes }: Call["event"], check = 0): void {
  const [a = 0, b = 0, c = 0, d = 0] = args;
  writeRecord(out, [type, nowUs, a, b, c, d, bytes.length, check], bytes);
}

export function readEvent(from: ByteReader): Call["event"] {
  const { values, bytes } = readRecord(from, Limit.InputBytes);
  return { type: values[0], nowUs: values[1] >>> 0, args: values.slice(2, LENGTH), bytes };
}

export function writeAnswer(out: ByteWriter, { result, commands }: Answer): void {
  out.varint(result);
  for (const { type, args, bytes } of commands) writeRecord(out, [type, ...args, bytes.length], bytes);
}

/** An answer is the last thing in its payload. */
export function readAnswer(from: ByteReader): Answer {
  const result = from.varint();
  if (result > Limit.Commands) throw new MalformedError();
  const commands: MacCommand[] = [];
  while (commands.length < result) {
    const { values, bytes } = readRecord(from, Limit.CommandBytes);
    commands.push({ type: values[0], args: values.slice(1, LENGTH), bytes });
  }
  if (!from.done) throw new MalformedError();
  return { result, commands };
}

/** Lets a device tell whether its answer is the expected one without sending it. */
export function answerCheck(answer: Answer): number {
  if (answer.result === 0) return 0;
  const out = new ByteWriter();
  writeAnswer(out, answer);
  return crc32(out.view());
}

/** `result` is what the node's `handle` has just returned. */
function lastAnswer(node: MacNode, result: number): Answer {
  const commands: MacCommand[] = [];
  while (commands.length < result) commands.push(readCommand(node, commands.length));
  return { result, commands };
}

export function answerOf(node: MacNode, event: MacEvent): Answer {
  return lastAnswer(node, call(node, event));
}

export function sameCommand(a: MacCommand, b: MacCommand): boolean {
  return (
    a.type === b.type &&
    a.args.every((value, i) => value === b.args[i]) &&
    Buffer.compare(a.bytes, b.bytes) === 0
  );
}

export function sameAnswer(a: Answer, b: Answer): boolean {
  return a.result === b.result && a.commands.every((command, i) => sameCommand(command, b.commands[i]));
}

/** `node`, with each call shown to `observe` once it is answered. */
export function observeCalls(node: MacNode, observe: (call: Call) => void): MacNode {
  const { bytes: memory, words, inputAt, commandsAt } = node;
  const handle: MacNode["handle"] = (type, nowUs, a, b, c, d, length) => {
    // These bytes do not exist, so no record can hold the call. It is refused, and changes nothing.
    if (length < 0 || length > Limit.InputBytes) return node.handle(type, nowUs, a, b, c, d, length);
    const bytes = memory.slice(inputAt, inputAt + length);
    const result = node.handle(type, nowUs, a, b, c, d, length);
    observe({
      event: { type, nowUs: nowUs >>> 0, args: [a, b, c, d], bytes },
      answer: lastAnswer(node, result),
    });
    return result;
  };
  return { handle, bytes: memory, words, inputAt, commandsAt };
}
