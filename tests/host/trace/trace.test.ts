import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { CommandType, EventType } from "../../../assembly/abi.js";
import { createNetwork, InputError, replayTrace, run } from "../../../host/index.js";
import { encodeFrame, FrameDecoder } from "../../../host/link/framing.js";
import { openTrace, TraceWriter } from "../../../host/trace/file.js";

const folder = mkdtempSync(join(tmpdir(), "fdmac-"));
const [trace, other] = ["ap.trace", "other.trace"].map((name) => join(folder, name));
const scenario = { clients: 3, warmupSeconds: 0, seconds: 0.05 };
const fdmac = (...args) => spawnSync(process.execPath, ["build/cli.js", ...args], { encoding: "utf8" });

beforeAll(() => run(scenario, { trace }), 120_000);
afterAll(() => rmSync(folder, { recursive: true }));

function replayBytes(bytes) {
  writeFileSync(other, bytes);
  return () => replayTrace(other);
}

function withFrames(change) {
  const frames = new FrameDecoder(1 << 16).push(readFileSync(trace));
  change(frames);
  return replayBytes(Buffer.concat(frames.map(({ type, payload }) => encodeFrame(type, payload))));
}

test("recording changes no result, and a client's trace replays", async () => {
  const { digest } = await run(scenario, { trace: other, traceNode: 2 });
  expect(digest).toBe((await run(scenario)).digest);
  const calls = [...openTrace(other).calls];
  expect(calls[0].event.type).toBe(EventType.Configure);
  expect(replayTrace(other)).toMatchObject({ events: calls.length, difference: null });
});

test("a test's network leaves its trace when it is closed", async () => {
  const network = await createNetwork({ clients: 1 }, { trace: other });
  network.advance(5);
  network.close();
  network.close();
  expect(replayTrace(other).events).toBeGreaterThan(3);
});

test("the command shows the first difference and exits 1", () => {
  const calls = [...openTrace(trace).calls];
  const index = calls.findIndex(({ answer }) => answer.commands[0]?.type === CommandType.Transmit);
  const [{ args }] = calls[index].answer.commands;
  const powerQ8 = args[2]++;
  const writer = new TraceWriter(other, "00".repeat(32));
  for (const call of calls) writer.write(call);
  writer.commit();
  const { status, stdout, stderr } = fdmac("replay", other);
  expect(status).toBe(1);
  expect(stdout).toContain(`event ${index + 1}, at ${calls[index].event.nowUs} µs`);
  expect(stdout).toMatch(new RegExp(`expected: Transmit .*powerQ8=${powerQ8 + 1}.*\n.*powerQ8=${powerQ8}`));
  expect(stderr).toContain("recorded from firmware 0000");
  expect(fdmac("replay", trace).status).toBe(0);
});

test("a trace cut anywhere is truncated, and one with any byte changed does not pass", () => {
  const whole = readFileSync(trace);
  const anywhere = fc.nat(whole.length - 1);
  const cut = fc.property(anywhere, (at) => {
    expect(replayBytes(whole.subarray(0, at))).toThrow("is truncated");
  });
  const changed = fc.property(anywhere, fc.integer({ min: 1, max: 255 }), (at, flip) => {
    expect(replayBytes(whole.with(at, whole[at] ^ flip))).toThrow(/damaged|truncated/);
  });
  fc.assert(cut, { seed: 1, numRuns: 40 });
  fc.assert(changed, { seed: 1, numRuns: 40 });
});

test("a lost call, and frames after the end, are damage", () => {
  expect(withFrames((frames) => frames.splice(-2, 1))).toThrow("is damaged");
  expect(withFrames((frames) => frames.push(frames[1]))).toThrow("is damaged");
});

test("a newer version, another file and no file are bad input", () => {
  expect(withFrames((frames) => frames[0].payload[11]++)).toThrow("version 2, and this fdmac reads 1");
  expect(replayBytes("{}")).toThrow("is not a trace");
  expect(() => replayTrace(folder)).toThrow("it is a folder");
  expect(fdmac("replay", join(folder, "none"))).toMatchObject({ status: 2, stdout: "" });
});

test.each([
  [{}, { traceNode: 4 }, "There is no node 4: the nodes are 0 to 3"],
  [{}, { devices: { 9: "exec:true" } }, "There is no node 9"],
  [{}, { devices: { 1: "ttyUSB0" } }, "must be exec:COMMAND"],
  [{ scheme: "greedy" }, {}, "Node 0 cannot be traced"],
  [{ legacy: { stations: 2 } }, { devices: { 4: "exec:true" } }, "Node 4 cannot run on a device"],
])("%j with %j is refused, and leaves no file", async (change, options, message) => {
  const path = join(folder, "refused.trace");
  const error = await run({ ...scenario, ...change }, { trace: path, ...options }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toContain(message);
  expect([path, `${path}.partial`].filter(existsSync)).toEqual([]);
});
