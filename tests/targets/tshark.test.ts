import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { run } from "../../host/index.js";
import { scratchFile, scratchFolder } from "../host/scratch.js";

const FIELDS = [
  "radiotap.mactime",
  "radiotap.datarate",
  "radiotap.txpower",
  "wlan.fcs.status",
  "_ws.malformed",
  "_ws.expert.severity",
];
const WARNING = 0x600000;

function dissect(scenario) {
  const capture = join(scratchFolder(), "air.pcap");
  execFileSync(process.execPath, [
    "build/cli.js",
    "run",
    scratchFile("net.json", JSON.stringify(scenario)),
    "--pcap",
    capture,
  ]);
  const options = ["-n", "-r", capture, "-o", "wlan.check_checksum:TRUE", "-T", "fields"];
  const text = execFileSync("tshark", [...options, ...FIELDS.flatMap((field) => ["-e", field])], {
    encoding: "utf8",
    maxBuffer: 2 ** 28,
    stdio: "pipe",
  });
  return text
    .replace(/\n$/, "")
    .split("\n")
    .map((line) => line.split("\t"));
}

test.each([
  { scheme: "paper" },
  { scheme: "assured", clients: 255 },
  { scheme: "greedy", traffic: { payloadBytes: [1, 2304] } },
  { aps: 3, legacy: { stations: 2 } },
])("tshark reads every frame of %j as it was sent", async (input) => {
  const scenario = { ...input, seconds: 0.3, warmupSeconds: 1 };
  const sent = [];
  await run(scenario, {
    onTransmission: ({ startUs, rateMbps, powerDbm }) =>
      rateMbps && sent.push([startUs, rateMbps, Math.round(powerDbm) + 0]),
  });
  const rows = dissect(scenario);
  expect(rows.map((row) => row.slice(0, 3).map(Number))).toEqual(sent);
  const faulty = rows.filter(
    ([, , , fcs, malformed, severities]) =>
      fcs !== "1" || malformed || severities.split(",").some((s) => s >= WARNING),
  );
  expect(faulty).toEqual([]);
});

test("tshark finds the frames that were corrupted", () => {
  const rows = dissect({ seconds: 0.3, warmupSeconds: 0.5, faults: { frameCorruption: 0.1 } });
  expect(rows.filter((row) => row[3] === "0").length / rows.length).toBeCloseTo(0.1, 1);
});
