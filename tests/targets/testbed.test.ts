// The commands of docs/testbed.md, as they are written.
import { writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { blocksOf } from "../host/pages.js";
import { scratchFile } from "../host/scratch.js";
import { runCommands } from "./commands.js";

const PAGE = "docs/testbed.md";

test("the how-to leads from a table of levels to four gains, without a warning", () => {
  const cwd = dirname(scratchFile("levels.csv", blocksOf(PAGE, "csv")[0]));
  writeFileSync(join(cwd, "testbed.json"), blocksOf(PAGE, "json")[0]);
  const output = runCommands(`{\n${blocksOf(PAGE, "sh").join("")}} 2>&1`, cwd).replace(/\s+/g, " ");
  expect(output).not.toContain("warning");
  expect(output.match(/ 5 clients/g)).toHaveLength(4);
  const gains = [...output.matchAll(/assured carries ([\d.]+)×/g)].map(([, gain]) => Number(gain));
  expect(gains).toHaveLength(4);
  expect(gains[0]).toBeGreaterThan(Math.max(gains[1], 1));
});
