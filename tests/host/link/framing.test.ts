import fc from "fast-check";
import { expect, test } from "vitest";
import { encodeFrame, FrameDecoder } from "../../../host/link/framing.js";

const seed = { seed: 1 };
const byte = fc.oneof(fc.nat(255), fc.constantFrom(0x7e, 0x7d, 0x5e, 0x5d));
const frame = fc.record({
  type: byte,
  payload: fc.array(byte, { maxLength: 40 }).map((a) => Buffer.from(a)),
});
const wire = (frames) => Buffer.concat(frames.map(({ type, payload }) => encodeFrame(type, payload)));

test("the CRC is the one whose published check value is CBF43926", () => {
  const encoded = encodeFrame("1".charCodeAt(0), Buffer.from("23456789"));
  expect(Buffer.from(encoded).toString("hex")).toBe("7e3132333435363738392639f4cb7e");
});

test("frames come out as they went in, wherever the stream is cut", () => {
  const property = fc.property(fc.array(frame), fc.integer({ min: 1, max: 50 }), (frames, piece) => {
    const [bytes, decoder, found] = [wire(frames), new FrameDecoder(40), []];
    for (let at = 0; at < bytes.length; at += piece)
      found.push(...decoder.push(bytes.subarray(at, at + piece)));
    expect(found).toEqual(frames);
  });
  fc.assert(property, seed);
});

test("a changed or lost byte yields no wrong frame, and spares the next frame", () => {
  const property = fc.property(frame, frame, fc.nat(), fc.nat(255), (first, second, where, flip) => {
    const bytes = [...wire([first])];
    if (flip === 0) bytes.splice(where % bytes.length, 1);
    else bytes[where % bytes.length] ^= flip;
    const found = new FrameDecoder(40).push(Buffer.concat([Buffer.from(bytes), wire([second])]));
    expect(found.pop()).toEqual(second);
    for (const item of found) if (item !== "damaged") expect(item).toEqual(first);
  });
  fc.assert(property, { ...seed, numRuns: 2000 });
});

test("a frame past the limit is damaged, and one at the limit is not", () => {
  const frames = [5, 4].map((length) => ({ type: 1, payload: Buffer.alloc(length, 0x7e) }));
  expect(new FrameDecoder(4).push(wire(frames))).toEqual(["damaged", frames[1]]);
});
