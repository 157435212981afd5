import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { scratchFile, scratchFolder } from "../host/scratch.js";
import { BRIEF, outcomeOf, tablesIn } from "../host/study/command.js";

test("shards that GNU parallel runs at once give the tables of a plain sweep", () => {
  const grid = { scheme: ["assured", "paper", "half-duplex"], clients: [2, 9] };
  const path = scratchFile("sweep.json", JSON.stringify({ scenario: BRIEF, grid, seeds: 3 }));
  const [plain, out] = [scratchFolder(), scratchFolder()];
  outcomeOf("sweep", path, "--out", plain);

  const shard = [
    process.execPath,
    "build/cli.js",
    "sweep",
    path,
    "--out",
    out,
    "--jobs",
    "1",
    "--shard",
    "{}/4",
  ];
  const printed = execFileSync("parallel", ["-j4", "--quote", ...shard, ":::", "1", "2", "3", "4"], {
    encoding: "utf8",
    env: { ...process.env, PARALLEL_HOME: scratchFolder() },
  });
  expect(printed.match(/\d+ new/g).sort()).toEqual(["4 new", "4 new", "5 new", "5 new"]);
  expect(tablesIn(out)).toEqual(tablesIn(plain));
});
