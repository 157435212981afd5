import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test, vi } from "vitest";
import { scratchFile, scratchFolder } from "../scratch.js";

const fdmac = (...args) =>
  spawnSync(process.execPath, ["build/cli.js", "run", ...args], { encoding: "utf8" });
const scenario = (content) => scratchFile("net.json", JSON.stringify(content));
const BRIEF = { clients: 3, seconds: 0.2, warmupSeconds: 0.2 };

test("flags override the file, and the result's scenario runs again to the same result", () => {
  const { status, stdout, stderr } = fdmac(
    scenario({ ...BRIEF, seed: 5 }),
    "--seed",
    "6",
    "--scheme",
    "paper",
    "--json",
  );
  expect([status, stderr]).toEqual([0, ""]);
  const result = JSON.parse(stdout);
  expect(result.scenario).toMatchObject({
    seed: 6,
    scheme: "paper",
    clients: 3,
    radio: { cancellationDb: 110 },
  });
  expect(fdmac(scenario(result.scenario), "--json").stdout).toBe(stdout);
});

test("paths in a scenario are relative to it, and the summary names a client out of reach", () => {
  const path = scenario({
    ...BRIEF,
    clients: "clients.csv",
    aps: [{ x: 0, y: 0 }],
    radio: { pdrTable: "pdr.csv" },
  });
  writeFileSync(join(dirname(path), "clients.csv"), "X;Y\r\n1,5;2\r\n9000;0\r\n");
  writeFileSync(join(dirname(path), "pdr.csv"), readFileSync("tests/reference/pdr-nist.csv"));
  expect(fdmac(path).stdout).toMatch(
    /Out of reach, with no floor: client 2\.[\s\S]*2 clients[\s\S]*Throughput +\d/,
  );
});

test.each([
  [{ secnds: 1 }, /secnds.*"seconds"/],
  [{ radio: { fading: "rice" } }, /radio\.fading.*rayleigh/],
  [{ clients: 256 }, /clients.*255/],
  [{ clients: [{ x: 0, y: 0, startSeconds: 2, stopSeconds: 1 }] }, /stopSeconds.*later than startSeconds/],
  [{ mac: { slotUs: 5 } }, /mac\.slotUs.*senseUs \+ turnaroundUs/],
  [{ radio: { fading: "none", coherenceMs: 5 } }, /coherenceMs needs Rayleigh/],
  [{ planner: { floors: [{ id: 31 }] } }, /floors\[0\]\.id is 31/],
  [{ clients: "5" }, /clients \(in quotes, a count is a file's name\): Cannot read/],
  [{ radio: { pdrTable: "none.csv" } }, /radio\.pdrTable: Cannot read .*none\.csv/],
  [{ cancellationDb: 90 }, /belongs inside "radio", as in { "radio": { "cancellationDb": … } }/],
  [{ "radio.cancellationDb": 90 }, /belongs inside "radio"/],
  [{ mac: { seed: 2 } }, /belongs at the top level/],
  [{ version: 2 }, /version/],
  [[], /object/],
])("%j exits 2, naming the file and the cause", (content, message) => {
  const { status, stdout, stderr } = fdmac(scenario(content));
  expect([status, stdout]).toEqual([2, ""]);
  expect(stderr).toMatch(message);
  expect(stderr).toContain("net.json");
  expect(stderr).not.toMatch(/^\s+at /m);
});

test("a capture that cannot be written is found before the run", () => {
  const { status, stderr } = fdmac(
    "--seconds",
    "1000000",
    "--pcap",
    join(scratchFolder(), "none", "air.pcap"),
  );
  expect([status, stderr]).toEqual([2, expect.stringContaining("air.pcap")]);
});

test("Ctrl-C leaves an earlier capture as it was", async () => {
  const path = scratchFile("air.pcap", "earlier");
  const child = spawn(process.execPath, ["build/cli.js", "run", "--seconds", "1000000", "--pcap", path]);
  await vi.waitUntil(
    () => existsSync(`${path}.partial`) && readFileSync(`${path}.partial`).length > 0,
    60_000,
  );
  child.kill("SIGINT");
  expect((await once(child, "exit"))[0]).toBe(1);
  expect(readFileSync(path, "utf8")).toBe("earlier");
});
