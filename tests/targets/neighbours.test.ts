// A part of `npm run bench -- worlds`.
import { expect, test } from "vitest";
import { run } from "../../host/index.js";
import { mbpsOf, reachable } from "../../host/study/service.js";
import { median } from "../../host/study/statistics.js";

test("four cells that cannot all sense each other carry what 802.11 does, and starve half as many clients", async () => {
  const gains = [];
  const starved = { assured: 0, "half-duplex": 0 };
  for (let seed = 1; seed <= 10; seed++) {
    const totals = [];
    for (const scheme of Object.keys(starved)) {
      const result = await run({ scheme, seed, aps: 4, seconds: 4, radio: { carrierSenseDbm: -82 } });
      totals.push(result.throughputMbps.total);
      starved[scheme] += reachable(result).filter((client) => mbpsOf(client) < 0.1).length;
    }
    gains.push(totals[0] / totals[1]);
  }
  expect(median(gains)).toBeGreaterThan(0.95);
  expect(starved.assured).toBeLessThanOrEqual(starved["half-duplex"] / 2);
});
