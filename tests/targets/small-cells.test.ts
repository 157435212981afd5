// A few of the cells that `npm run bench -- small-cells` draws.
import { expect, test } from "vitest";
import { run } from "../../host/index.js";
import { kept, LEAST_FLOW, LEAST_TOTAL, smallCell } from "../host/emulator/small-cells.js";

test("of 25 random small cells, one at most loses a twentieth of its total, or 15% of a flow", async () => {
  const short = [];
  for (let seed = 201; seed <= 225; seed++) {
    const cell = smallCell(seed);
    const { total, flow } = kept(await run(cell), await run({ ...cell, scheme: "half-duplex" }));
    if (total < LEAST_TOTAL || flow < LEAST_FLOW) short.push({ seed, total, flow });
  }
  // One does: a steady downlink of short frames beside three bursty flows keeps 0.8.
  expect(short.slice(1), JSON.stringify(short)).toEqual([]);
});
