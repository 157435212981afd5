import { once } from "node:events";
import { expect, test } from "vitest";
import { LINE } from "../emulator/cells.js";
import { scratchFile } from "../scratch.js";
import { dial, emulatedAp, NO_PLAN, PARTS, PLAN, startPlanner } from "./ends.js";

const TABLE = "tests/reference/pdr-table-based.csv";
/** Client 2 is close enough to the AP to send beside the downlinks to the others. */
const CELL = {
  ...LINE,
  clients: [
    { x: 28, y: 0 },
    { x: -6, y: 0 },
    { x: 0, y: 20 },
  ],
};
const SLOW = { slotUs: 30, sifsUs: 40, toneUs: 30, pilotUs: 20 };
const WINDOWS = { cwMin: 63, cwMax: 255, attempts: 4 };

/** Over the next epochs: how many downlinks an epoch has beside which an uplink starts. */
function pairedPerEpoch(ap, epochs) {
  ap.advance(20_000);
  ap.air.length = 0;
  for (let epoch = 0; epoch < epochs; epoch++) ap.nextEpoch();
  const data = ap.air.filter(({ kind }) => kind === "data");
  const paired = data.filter(
    ({ from, endUs }, k) => from === 0 && data[k + 1]?.from > 0 && data[k + 1].startUs < endUs,
  );
  return paired.length / epochs;
}

async function settledCell() {
  const planner = await startPlanner();
  const ap = await emulatedAp(CELL);
  ap.link = await dial(planner.port);
  for (let epoch = 0; epoch < 10; epoch++) await ap.plannedEpoch();
  return { planner, ap };
}

const isPaired = ({ type, bytes }) =>
  bytes.some((down, at) => at % (type === PARTS ? 6 : 4) === 0 && down !== 0 && bytes[at + 1] !== 0);

test.each([
  ["by default", {}, () => []],
  [
    "for a host that has not opted in",
    { mac: WINDOWS },
    () => ["--settings", scratchFile("settings.json", JSON.stringify(WINDOWS))],
    0,
  ],
  [
    "on a stock radio with a long header and a least power",
    { mac: { longHeaderUs: 16 }, radio: { phy: "stock", minPowerDbm: 5 } },
    () => {
      const settings = { features: 127, stockPhy: 1, longHeaderUs: 16, minPowerQ8: 5 * 256 };
      return ["--settings", scratchFile("settings.json", JSON.stringify(settings))];
    },
  ],
  ["under paper", { scheme: "paper" }, () => ["--scheme", "paper"]],
  ["with the greatest guarantee", { planner: { guarantee: "max" } }, () => ["--guarantee", "max"]],
  [
    "with a radio's own timing and table",
    { mac: SLOW, radio: { pdrTable: TABLE } },
    () => ["--settings", scratchFile("settings.json", JSON.stringify(SLOW)), "--pdr-table", TABLE],
  ],
])("the service's plans are the emulator's own, byte for byte, %s", async (_, scenario, flags, features) => {
  const { port } = await startPlanner(...flags());
  const ap = await emulatedAp({ clients: 12, ...scenario }, true, features);
  ap.link = await dial(port);
  const served = [];
  for (let epoch = 1; epoch <= 8; epoch++) {
    ap.nextEpoch();
    const { type, flags, bytes, ...head } = await ap.link.answer();
    expect([type, head.epoch]).toEqual([features === 0 ? PLAN : PARTS, epoch]);
    served.push({ type, flags, bytes });
  }
  ap.advance(10_000);
  expect(served).toEqual(ap.plans);
  expect(served.some(isPaired)).toBe(true);
});

test("an AP whose planner never answers stays half-duplex", async () => {
  const ap = await emulatedAp(CELL);
  expect(pairedPerEpoch(ap, 5)).toBe(0);
  expect(ap.air.some(({ kind }) => kind === "data")).toBe(true);
});

test("while the planner stalls the last plan stays in force, and it then plans only for the newest epoch", async () => {
  const { planner, ap } = await settledCell();
  planner.child.kill("SIGSTOP");
  expect(pairedPerEpoch(ap, 10)).toBeGreaterThan(50);

  await new Promise((resolve) => ap.link.socket.write(new Uint8Array(), resolve));
  planner.child.kill("SIGCONT");
  const answers = [await ap.link.answer()];
  while (answers.at(-1).epoch < ap.epoch) answers.push(await ap.link.answer());
  expect(answers.length).toBeLessThanOrEqual(2);
  expect(isPaired(answers.at(-1))).toBe(true);
});

test("a planner that dies and returns costs the AP no epoch of full duplex", async () => {
  const { planner, ap } = await settledCell();
  planner.child.kill("SIGKILL");
  expect(await ap.link.frame()).toBeUndefined();
  ap.link = undefined;
  const without = pairedPerEpoch(ap, 10);
  expect(without).toBeGreaterThan(50);

  await startPlanner("--port", String(planner.port));
  // The worst moment: every report of this epoch has gone by.
  ap.advance(99_000);
  ap.link = await dial(planner.port);
  expect(await ap.plannedEpoch()).toMatchObject({ type: NO_PLAN, bytes: Buffer.alloc(0) });
  const first = await ap.plannedEpoch();
  expect([first.type, isPaired(first)]).toEqual([PARTS, true]);
  expect(pairedPerEpoch(ap, 2)).toBeGreaterThan(0.8 * without);
});

test("each AP is planned for by its own observations", async () => {
  const { port } = await startPlanner();
  const aps = await Promise.all([1, 2].map((seed) => emulatedAp({ clients: 4 * seed, seed }, true)));
  const served = [];
  for (const ap of aps) ap.link = await dial(port);
  for (let epoch = 0; epoch < 4; epoch++) {
    for (const ap of aps) ap.nextEpoch();
    for (const [index, ap] of aps.entries()) served[index] = (await ap.link.answer()).bytes;
  }
  for (const ap of aps) ap.advance(10_000);
  expect(served).toEqual(aps.map((ap) => ap.plans.at(-1).bytes));
  expect(served[0]).not.toEqual(served[1]);
});

test("SIGTERM closes the connections, with status 0", async () => {
  const { child, address, port } = await startPlanner();
  expect(address).toBe(`tcp://127.0.0.1:${port}`);
  const link = await dial(port);
  await link.frame();
  child.kill("SIGTERM");
  expect(await once(child, "exit")).toEqual([0, null]);
  expect(await link.frame()).toBeUndefined();
});
