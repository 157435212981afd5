import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { scratchFile } from "../scratch.js";

const fdmac = (...args: string[]) =>
  spawnSync(process.execPath, ["build/cli.js", ...args], { encoding: "utf8" });
const INPUT = "tests/reference/lp/4-backlogged.json";

test("--json prints one document", () => {
  const { status, stdout, stderr } = fdmac("plan", INPUT, "--scheme", "paper", "--json");
  expect([status, stderr]).toEqual([0, ""]);
  expect(JSON.parse(stdout).throughputMbps).toBeCloseTo(70.25, 6);
});

test("the summary tells of scaled floors and of clients out of reach", () => {
  const input = {
    clients: [
      { id: 1, uplinkFps: 2000 },
      { id: 2, uplinkFps: 1 },
    ],
    floors: [{ id: 1, uplinkFps: 2000 }],
    pairs: [{ downlink: 0, uplink: 1, uplinkMbps: 12 }],
  };
  const { stdout } = fdmac("plan", scratchFile("in.json", JSON.stringify(input)), "--scheme", "paper");
  expect(stdout).toContain("12.00 Mb/s");
  expect(stdout).toContain("scaled by 0.5000");
  expect(stdout).toContain("Out of reach, with no floor: client 2.");
  expect(stdout).toMatch(/- +1 +100.00 +1.0000/);
});

test.each([
  [["plan", "absent.json"], "Cannot read absent.json: no such file or directory."],
  [["plan", "package.json"], 'package.json: unknown key "name".'],
  [["plan", INPUT, "--scheme", "best"], "Allowed choices are"],
  [["plan"], "missing required argument"],
  [["plna"], "Did you mean plan?"],
  [[], "Usage: fdmac"],
])("%j exits 2 with a message and no stack trace", (args, message) => {
  const { status, stdout, stderr } = fdmac(...args);
  expect([status, stdout]).toEqual([2, ""]);
  expect(stderr).toContain(message);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test("--version and --help exit 0", () => {
  const { version } = JSON.parse(readFileSync("package.json", "utf8"));
  expect(fdmac("--version")).toMatchObject({ status: 0, stdout: `${version}\n` });
  expect(fdmac("plan", "--help").status).toBe(0);
});

test("a reader that has gone is no error", async () => {
  const child = spawn(process.execPath, ["build/cli.js", "plan", INPUT]);
  child.stdout.destroy();
  const [stderr, [status]] = await Promise.all([child.stderr.toArray(), once(child, "exit")]);
  expect([status, stderr]).toEqual([0, []]);
});
