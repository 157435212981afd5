import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";

export const BRIEF = { clients: 3, seconds: 0.2, warmupSeconds: 0.2 };

export const fdmac = (...args) =>
  spawnSync(process.execPath, ["build/cli.js", ...args], { encoding: "utf8" });

/** What a command that must succeed prints with --json. */
export function outcomeOf(...args) {
  const { status, stdout, stderr } = fdmac(...args, "--json");
  expect([status, stderr]).toEqual([0, ""]);
  return JSON.parse(stdout);
}

export const tablesIn = (out) =>
  ["results.csv", "summary.csv", "results.json"].map((name) => readFileSync(join(out, name), "utf8"));
