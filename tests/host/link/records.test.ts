import fc from "fast-check";
import { expect, test } from "vitest";
import { CommandType, EventType, Status } from "../../../assembly/abi.js";
import { ByteReader, ByteWriter, MalformedError } from "../../../host/link/bytes.js";
import { describeDifference, formatDifference } from "../../../host/link/describe.js";
import { readAnswer, readEvent, writeAnswer, writeEvent } from "../../../host/link/records.js";

const word = fc.oneof(fc.constant(0), fc.integer());
const words = (count) => fc.array(word, { minLength: count, maxLength: count });
const bytes = fc.uint8Array();
const event = fc.record({ type: word, nowUs: word.map((w) => w >>> 0), args: words(4), bytes });
const answer = fc.oneof(
  fc
    .array(fc.record({ type: word, args: words(5), bytes }))
    .map((commands) => ({ result: commands.length, commands })),
  fc.integer({ max: -1 }).map((result) => ({ result, commands: [] })),
);

function encode(call) {
  const out = new ByteWriter();
  writeEvent(out, call.event);
  writeAnswer(out, call.answer);
  return new Uint8Array(out.view());
}

function decode(encoded) {
  const from = new ByteReader(encoded);
  return { event: readEvent(from), answer: readAnswer(from) };
}

test("any call survives its encoding, and no part of one passes for a whole", () => {
  const property = fc.property(fc.record({ event, answer }), fc.nat(), (call, cut) => {
    const encoded = encode(call);
    expect(decode(encoded)).toEqual(call);
    expect(() => decode(encoded.subarray(0, cut % encoded.length))).toThrow(MalformedError);
  });
  fc.assert(property, { seed: 1 });
});

const none = new Uint8Array();
const pilot = { type: EventType.Pilot, nowUs: 1000, args: [-2, 0, 0, 0], bytes: none };

test("the encoding is the one that the docs show", () => {
  const encoded = encode({ event: pilot, answer: { result: 0, commands: [] } });
  expect(Buffer.from(encoded).toString("hex")).toBe("0716d00f0300");
});

test("a difference names the command, and shows the bytes where they part", () => {
  const wake = { type: CommandType.Wake, args: [-1, 0, 0, 0, 0], bytes: none };
  const transmit = (last) => ({
    type: CommandType.Transmit,
    args: [1002, 7, 3840, 0, 0],
    bytes: Uint8Array.of(...new Array(17).fill(0), last),
  });
  const call = { event: pilot, answer: { result: 2, commands: [wake, transmit(1)] } };
  const difference = (result, ...commands) => describeDifference(9, call, { result, commands });
  expect(formatDifference(difference(2, wake, transmit(2))).split("\n")).toEqual([
    "event 9, at 1000 µs, command 2",
    "  event:    Pilot levelQ8=-2",
    "  expected: Transmit atUs=1002 rate=7 powerQ8=3840 handle=0 payloadBytes=0 (18 bytes, from byte 16: 0001)",
    "  actual:   Transmit atUs=1002 rate=7 powerQ8=3840 handle=0 payloadBytes=0 (18 bytes, from byte 16: 0002)",
  ]);
  expect(difference(1, wake)).toMatchObject({ commandNumber: 2, actual: "no command" });
  expect(difference(Status.BadTime)).toMatchObject({
    expected: "Wake atUs=4294967295",
    actual: "refusal (BadTime)",
  });
});
