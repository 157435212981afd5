import { expect, test } from "vitest";
import { remarks } from "../../../host/cli/run-summary.js";
import { run } from "../../../host/index.js";
import { SCHEMES } from "../../../host/scenario/scheme-names.js";

const BRIEF = { clients: 4, seconds: 0.4, warmupSeconds: 0.2 };
const light = { downlinkFps: 20, uplinkFps: 20 };

test.each([
  [{}, true],
  [{ scheme: "half-duplex" }, true],
  [{ traffic: light }, false],
  [{ traffic: light, mac: { attempts: 1 }, faults: { frameLoss: 0.3 } }, false],
  [{ aps: [{ x: 0, y: 0 }], clients: [{ x: 9000, y: 0 }] }, false],
])("with %j, drops are put down to full queues: %s", async (change, expected) => {
  expect(/overflowed a queue/.test(remarks(await run({ ...BRIEF, ...change })))).toBe(expected);
});

test.each(SCHEMES)(
  "%s says that it ignores a planner's key just when that changes nothing",
  async (scheme) => {
    const { digest } = await run({ ...BRIEF, scheme });
    for (const [key, value] of Object.entries({ guarantee: 0, floors: [{ id: 1, downlinkFps: 1500 }] })) {
      const result = await run({ ...BRIEF, scheme, planner: { [key]: value } });
      const noted = remarks(result).includes(`The scheme ${scheme} ignores planner.${key}.`);
      expect(noted, key).toBe(result.digest === digest);
    }
  },
);
