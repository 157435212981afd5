// The planner's model, held to what the firmware does on the emulated air.
import { expect, test } from "vitest";
import { runScenario } from "../../../host/emulator/run.js";
import { run } from "../../../host/index.js";
import { RATES_MBPS, TIMING_11A } from "../../../host/phy/airtime.js";
import { nistModel } from "../../../host/phy/delivery.js";
import { Links } from "../../../host/planner/assured/links.js";
import { Loads } from "../../../host/planner/assured/loads.js";
import { OwnShares } from "../../../host/planner/assured/own-shares.js";
import { Margins } from "../../../host/planner/margins.js";
import { Bursts, ScheduledRounds } from "../../../host/planner/scheduled-rounds.js";
import { observedFlows } from "../../../host/planner/strategy.js";
import { resolveScenario } from "../../../host/scenario/resolve.js";
import { mean } from "../../../host/study/statistics.js";
import { flowsOf } from "../emulator/cells.js";

const settings = { timing: TIMING_11A, delivery: nistModel() };

/** A run's transmissions after the warm-up, each with the levels of its epoch, and what its planner had seen at the end. */
async function watch(scenario) {
  const watched = { air: [], seen: undefined };
  let epoch = {};
  const onTransmission = (sent) => sent.startUs > 8e5 && watched.air.push({ ...sent, epoch });
  const wrapStrategy = (strategy) => (seen) => {
    watched.seen = seen;
    epoch = structuredClone({ snrDb: seen.snrDb, noiseRiseDb: seen.noiseRiseDb, trimDb: seen.links.trimDb });
    return strategy(seen);
  };
  await runScenario(
    resolveScenario({ warmupSeconds: 0.8, ...scenario }),
    { onTransmission },
    { wrapStrategy },
  );
  return watched;
}

/** The rounds that another follows at once, each with its transmissions and the time to the next header. */
function roundsOf(air) {
  const headers = [...air.keys()].filter((k) => air[k].kind === "header");
  return headers
    .slice(1)
    .map((next, k) => ({
      sent: air.slice(headers[k], next),
      timeUs: air[next].startUs - air[headers[k]].startUs,
    }))
    .filter(({ sent }) => sent.every(({ kind }) => kind !== "tone" && kind !== "beacon"))
    .map(({ sent, timeUs }) => {
      const data = sent.filter(({ kind }) => kind === "data");
      return {
        down: data.filter(({ from }) => from === 0),
        up: data.filter(({ from }) => from !== 0),
        timeUs,
      };
    })
    .filter(({ down, up }) => down.length + up.length > 0);
}

test.each([
  { clients: 12, seed: 1 },
  { clients: 12, seed: 2, mac: { burstUs: 2000 } },
  { clients: 6, seed: 3, planner: { fullDuplex: false } },
])("rounds have the rates, frames and length that the planner reckons with: %j", async (scenario) => {
  const { air, seen } = await watch({ seconds: 0.5, ...scenario });
  const rounds = new ScheduledRounds(TIMING_11A, seen.links.burstUs);
  const margins = new Margins(TIMING_11A, settings.delivery);
  const rateOf = ([first]) => RATES_MBPS.indexOf(first.rateMbps);
  const bursts = (frames) =>
    frames.length > 0 ? new Bursts(rateOf(frames), 1500, 16, TIMING_11A) : undefined;
  const agree = { rates: [], frames: [], time: [] };
  for (const { down, up, timeUs } of roundsOf(air)) {
    let together = false;
    if (down.length > 0 && up.length > 0) {
      const { snrDb, noiseRiseDb, trimDb } = down[0].epoch;
      const levels = (flow) => ({
        snrDb: snrDb[flow],
        reverseDb: snrDb[flow ^ 1],
        trimDb: trimDb[1 + (flow >> 1)],
      });
      margins.setNoiseRise(noiseRiseDb);
      const [downlink, uplink] = [levels(2 * down[0].to - 2), levels(2 * up[0].from - 1)];
      const couplingDb = seen.couplingDb(down[0].to, up[0].from);
      const choice = margins.at(downlink, uplink, couplingDb, rateOf(down));
      agree.rates.push(choice?.upRate === rateOf(up));
      together = choice?.acksTogether;
    }
    const planned = rounds.round(bursts(down), bursts(up), together);
    agree.frames.push(planned.downlinkFrames === down.length && planned.uplinkFrames === up.length);
    // A report makes an uplink a few symbols longer.
    agree.time.push(Math.abs(timeUs / planned.timeUs - 1) < 0.03);
  }
  expect(agree.time.length).toBeGreaterThan(150);
  expect(agree.rates.length > 100).toBe(scenario.planner === undefined);
  for (const [what, flags] of Object.entries(agree)) {
    expect(flags.filter((flag) => !flag).length, what).toBeLessThanOrEqual(0.1 * flags.length);
  }
});

const ring = (each) =>
  Array.from({ length: 6 }, (_, k) => ({
    x: (8 + 9 * k) * Math.cos(2.4 * k),
    y: (8 + 9 * k) * Math.sin(2.4 * k),
    ...each(k),
  }));
const still = { aps: [{ x: 0, y: 0 }], radio: { fading: "none" } };

test.each([
  // One station there, at 9.3 dB, keeps trying 18 Mb/s, and gets 0.6 of the estimate. The others gain what it loses.
  ["with fading", { clients: 8, seed: 4 }, [0.15, 0.6]],
  ["with bursts", { clients: 6, seed: 5, mac: { burstUs: 1000 } }],
  ["with other windows", { clients: 8, seed: 6, mac: { cwMin: 63, cwMax: 127, attempts: 3 } }],
  ["with unequal powers", { ...still, clients: ring((k) => ({ maxPowerDbm: k % 2 ? 15 : 6 })) }],
])(
  "each flow's estimate is near what it gets under half-duplex, %s",
  async (_, scenario, bounds = [0.12, 0.25]) => {
    const { seen } = await watch({ ...scenario, seconds: 0.2 });
    const { clients } = await run({ ...scenario, scheme: "half-duplex", seconds: 20 });
    const [links, loads] = [new Links(settings), new Loads(TIMING_11A)];
    links.learn(seen);
    const lone = Array.from(observedFlows(seen, settings).payloadBytes, (payloadBytes, flow) => ({
      flow,
      payloadBytes,
      mostFrames: 16,
      ...links.lookUp(flow, payloadBytes, false),
    }));
    const shares = new OwnShares(settings, links, loads);
    for (let epoch = 0; epoch < 100; epoch++) shares.play(seen, lone, 1, 100);
    const own = shares.shares(seen, 100).bare;
    const errors = flowsOf(clients).flatMap(({ mbps }, flow) =>
      own[flow] > 0 ? [Math.abs(Math.log(mbps / (0.12 * own[flow])))] : [],
    );
    expect(errors.length).toBeGreaterThan(9);
    expect(mean(errors)).toBeLessThan(bounds[0]);
    expect(Math.max(...errors)).toBeLessThan(bounds[1]);
  },
);
