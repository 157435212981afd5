// The link's transports and faults, against the C device built with sanitizers.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { afterAll, afterEach, beforeAll, expect, test } from "vitest";
import { EventType } from "../../assembly/abi.js";
import { conformanceCases } from "../../host/conformance/cases.js";
import { loadFirmware } from "../../host/firmware/load.js";
import { createNetwork, replayTrace, run } from "../../host/index.js";
import { Device } from "../../host/link/device.js";
import { DeviceNode } from "../../host/link/device-node.js";
import { encodeFrame, FrameDecoder } from "../../host/link/framing.js";
import { compare } from "../../host/trace/replay.js";
import { buildDevices, DEVICES } from "./devices.js";

const NODE = DEVICES.sanitized.slice("exec:".length);
const FAULTY = "tests/targets/faulty-line.mjs";
const scenario = { clients: 3, warmupSeconds: 0.1, seconds: 0.2 };
const folder = mkdtempSync(join(tmpdir(), "fdmac-"));
const children = [];
let digest = "";
let ptys = 0;

beforeAll(async () => {
  buildDevices();
  ({ digest } = await run(scenario));
});
afterEach(() => {
  for (const child of children.splice(0).reverse()) child.kill();
});
afterAll(() => rmSync(folder, { recursive: true }));

function start(command, ...args) {
  children.push(spawn(command, args));
  return children.at(-1);
}

/** A serial line with `fdmac-node` at its far end. `connect` starts whatever joins two socat addresses. */
async function serialLine(connect = (a, b) => start("socat", a, b)) {
  const [near, far] = ["near", "far"].map((end) => join(folder, `${end}${ptys++}`));
  const line = connect(...[near, far].map((path) => `PTY,link=${path},rawer`));
  await expect.poll(() => [near, far].every(existsSync), { timeout: 20_000 }).toBe(true);
  start(NODE, "--serial", far, "--baud", "921600");
  return { spec: `serial:${near}@921600`, line };
}

const noisyLine = (seed, rate) =>
  serialLine((...ends) => start("node", FAULTY, "noise", seed, rate, ...ends.map((end) => `socat - ${end}`)));

test("one listener binds loopback, and serves several nodes, run after run", async () => {
  const [banner] = await once(start(NODE, "--listen", "0").stderr, "data");
  const [spec] = /tcp:\/\/127\.0\.0\.1:\d+/.exec(banner);
  expect((await run(scenario, { devices: { 0: spec, 1: spec, 3: spec } })).digest).toBe(digest);
  expect((await run(scenario, { devices: { 2: spec } })).digest).toBe(digest);
});

test("a serial port gives the same digest, and is free for the next run", async () => {
  const { spec } = await serialLine();
  for (const id of [0, 1]) expect((await run(scenario, { devices: { [id]: spec } })).digest).toBe(digest);
});

test.each([1, 2])("lost, changed and repeated bytes change nothing (seed %i)", async (seed) => {
  const { spec } = await noisyLine(seed, 0.002);
  expect((await run(scenario, { devices: { [seed - 1]: spec } })).digest).toBe(digest);
});

test("large frames get through a noisy line by being repeated", async () => {
  const { spec } = await noisyLine(3, 0.0003);
  const calls = (await conformanceCases()).slice(0, 3).flatMap((one) => one.calls);
  const device = new Device(spec, { firmware: [loadFirmware().hash] });
  expect(compare(calls, device)).toEqual({ events: calls.length, difference: null });
  expect(device.repeats).toBeGreaterThan(10);
  device.close();
});

test("a serial port that is unplugged is reported", async () => {
  const { spec, line } = await serialLine();
  const onProgress = (done) => done > 0 && line.kill();
  await expect(run({ clients: 3 }, { devices: { 0: spec }, onProgress })).rejects.toThrow(
    /node 0 .* unplugged/,
  );
});

test.each([
  ["exit", "exited with status 0"],
  ["silence", "did not answer within 5 s"],
  ["reset", "was reset"],
])("after a device's %s, the error names the node, and capture and trace are whole", (fault, cause) => {
  const [pcap, trace] = ["pcap", "trace"].map((kind) => join(folder, `${fault}.${kind}`));
  const device = `2=exec:node ${FAULTY} ${fault} 200 ${NODE}`;
  const args = ["run", "--clients", "3", "--device", device, "--pcap", pcap, "--trace", trace, "--json"];
  const { status, stdout, stderr } = spawnSync("node", ["build/cli.js", ...args], { encoding: "utf8" });
  expect({ status, stdout }).toEqual({ status: 1, stdout: "" });
  expect(stderr).toMatch(new RegExp(`^fdmac: The device of node 2 .* ${cause}`));
  expect(replayTrace(trace).events).toBeGreaterThan(200);
  const capture = readFileSync(pcap);
  let at = 24;
  while (at < capture.length) at += 16 + capture.readUInt32LE(at + 8);
  expect(at).toBe(capture.length);
  expect(at).toBeGreaterThan(1000);
});

test("Ctrl-C, which also ends the device, leaves only a partial trace", async () => {
  const trace = join(folder, "interrupted.trace");
  const args = ["run", "--seconds", "1000", "--device", `0=${DEVICES.native}`, "--trace", trace];
  const child = spawn("node", ["build/cli.js", ...args], { detached: true });
  children.push(child);
  await expect.poll(() => existsSync(`${trace}.partial`), { timeout: 60_000 }).toBe(true);
  await sleep(300);
  process.kill(-child.pid, "SIGINT");
  await once(child, "exit");
  expect(existsSync(trace)).toBe(false);
  expect(() => replayTrace(`${trace}.partial`)).toThrow(/truncated after [1-9]/);
});

test("a test's network runs a node on a device", async () => {
  const network = await createNetwork({ clients: 1 }, { devices: { 1: DEVICES.sanitized } });
  const frame = network.send(1, 0, "hello");
  network.advanceUntil(() => frame.fate === "acknowledged");
  network.close();
  expect(Buffer.from(network.received(0)[0].payload).toString()).toBe("hello");
});

test("a device that answers an event which its twin does not is reported at that event", () => {
  const twin = loadFirmware().instantiate();
  const mute = {
    ...twin,
    handle: (type, ...rest) => (type === EventType.ReadCounters ? 0 : twin.handle(type, ...rest)),
  };
  const device = new Device(DEVICES.sanitized, { firmware: [loadFirmware().hash], node: 0 });
  const node = new DeviceNode(device, mute);
  for (const type of [EventType.Configure, EventType.ReadCounters, EventType.Pilot])
    node.handle(type, 0, 0, 0, 0, 0, 0);
  expect(() => node.flush()).toThrow(/event 2, .*\n.*ReadCounters\n.*no command\n.*Counters/);
  device.close();
});

test("the device runs a request once, in order, and not at all if it is malformed", () => {
  const events = (sequence, hex) => encodeFrame(3, Buffer.from(`0${sequence}00${hex}`, "hex"));
  const [configure, enqueue, readCounters] = ["0102", "1908020a", "0118"];
  const input = Buffer.concat([
    events(1, configure),
    encodeFrame(1, Uint8Array.of(1, 0, 1, 0)),
    events(2, configure),
    ...[3, 3, 2, 5].map((sequence) => events(sequence, enqueue)),
    events(4, `${enqueue}ff`),
    events(4, enqueue).with(5, 0),
    encodeFrame(0x80, Uint8Array.of(4, 0)),
    events(4, readCounters),
  ]);
  const { stdout, status } = spawnSync(NODE, { input });
  const replies = new FrameDecoder(999).push(stdout);
  expect(status).toBe(0);
  // Type, sequence number, and the problem, version or count of events.
  const heads = replies.map(({ type, payload }) => `${type} ${payload[0]} ${payload[2]}`);
  expect(heads).toEqual(["5 1 2", "2 1 1", "4 2 1", "4 3 1", "4 3 1", "5 4 3", "5 3 1", "4 4 1"]);
  expect(replies[4]).toEqual(replies[3]);
  const enqueued = replies[7].payload.readUInt32LE(7);
  expect(enqueued).toBe(1);
});

test.each([
  ["--bogus"],
  ["--listen"],
  ["--listen", "70000"],
  ["--baud", "9600"],
  ["--serial", "x", "--baud", "7"],
])("fdmac-node %s is bad input", (...args) => expect(spawnSync(NODE, args, { input: "" }).status).toBe(2));
