// The parts of assured's planner, each by itself.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ClientField, EventType, Limit, PartField, ReportField } from "../../../assembly/abi.js";
import { TIMING_11A } from "../../../host/phy/airtime.js";
import { nistModel } from "../../../host/phy/delivery.js";
import { Channel } from "../../../host/planner/assured/channel.js";
import { Deficits } from "../../../host/planner/assured/deficits.js";
import { FilledRounds } from "../../../host/planner/assured/filled-rounds.js";
import { boundsOf } from "../../../host/planner/assured/floors.js";
import { Links } from "../../../host/planner/assured/links.js";
import { Loads } from "../../../host/planner/assured/loads.js";
import { OwnShares } from "../../../host/planner/assured/own-shares.js";
import { choosePartners } from "../../../host/planner/assured/partners.js";
import { Margins } from "../../../host/planner/margins.js";
import { allocateFlows } from "../../../host/planner/network.js";
import { couplingDbOf, Observations } from "../../../host/planner/observations.js";
import { encodePlan, planCalls } from "../../../host/planner/plan-events.js";

const delivery = nistModel();
const settings = { timing: TIMING_11A, delivery };

function oneClient() {
  const seen = new Observations();
  seen.clients = seen.present[1] = 1;
  return seen;
}

describe("links", () => {
  test("an SNR and a coupling are taken at once, and then averaged, until the client has gone", () => {
    const [seen, links] = [oneClient(), new Links(settings)];
    seen.clients = 2;
    const learn = (snrDb, coupling) => {
      [seen.snrDb[0], seen.coupling[256 + 2]] = [snrDb, coupling];
      links.learn(seen);
      return [links.snrDb[0], couplingDbOf(links.couplings(2)[256 + 2])];
    };
    expect(learn(30, 61)).toEqual([30, 10]);
    for (let epoch = 0; epoch < 99; epoch++) learn(...(epoch % 2 ? [30, 61] : [10, 41]));
    expect(learn(30, 61)).toEqual([expect.closeTo(20, 0), 5]);
    seen.present[1] = 0;
    learn(30, 61);
    seen.present[1] = 1;
    expect(learn(8, 41)).toEqual([8, 0]);
  });

  test("losses in pairs replace the model's ratio, spare the lone one, and are forgotten", () => {
    const [seen, links] = [oneClient(), new Links(settings)];
    [seen.snrDb[0], seen.attempts[1], seen.successes[1]] = [40, 100, 50];
    for (let epoch = 0; epoch < 10; epoch++) links.learn(seen);
    expect(links.lookUp(0, 1500, true)).toEqual({ rate: 7, delivery: expect.closeTo(0.5, 1) });
    expect(links.lookUp(0, 1500, false).delivery).toBeCloseTo(1, 6);
    seen.attempts[1] = seen.successes[1] = 0;
    for (let epoch = 0; epoch < 500; epoch++) links.learn(seen);
    expect(links.lookUp(0, 1500, true).delivery).toBeGreaterThan(0.99);
  });

  test("a client's byte in Links holds whether it takes bursts, and its range of power", () => {
    const seen = new Observations();
    seen.onLinks([16, 0, 15, 1023, 7], Uint8Array.of(0, 1, 0, 2 * 31, 0, 2 + 1));
    expect([...seen.links.takesBursts.slice(1, 4)]).toEqual([1, 0, 1]);
    expect([...seen.links.rangeDb.slice(1, 4)]).toEqual([Infinity, 30, 0]);
  });

  test("a block of couplings is read beside a block of rates", () => {
    const seen = new Observations();
    const blocks = [ReportField.CouplingBlock + 1, 0, 41, 62, 0, 0, 0, 0, 1, 0, 0x90, ...Array(7).fill(0)];
    seen.onReport(3, Uint8Array.of(...Array(ReportField.Blocks).fill(0), ...blocks));
    expect([8, 9, 10, 15].map((downlink) => seen.couplingDb(downlink, 3))).toEqual([
      Number.NaN,
      0,
      10.5,
      -20,
    ]);
    expect(seen.pairRate[256 + 3]).toBe(7);
  });
});

/** Clients at 30 dB whose flows all offer 200 frames an epoch, and have a queue. */
function busyCell(clients) {
  const seen = new Observations();
  seen.clients = clients;
  seen.onLinks([16, 0, 15, 1023, 7], new Uint8Array(2 * clients));
  seen.present.fill(1, 1, clients + 1);
  seen.snrDb.fill(30);
  seen.payloadBytes.fill(1500);
  for (const counts of [seen.arrivals, seen.demand]) counts.fill(200);
  seen.backlog.fill(50);
  const link = { payloadBytes: 1500, mostFrames: 1, rate: 7, delivery: 1 };
  return { seen, lone: Array.from({ length: 2 * clients }, (_, flow) => ({ ...link, flow })) };
}

describe("loads", () => {
  test("a flow is heavy from an equal share of the airtime, queue or none, until it needs under half of that", () => {
    const [{ seen, lone }, loads] = [busyCell(1), new Loads(TIMING_11A)];
    seen.backlog[0] = 0;
    // Half of an epoch holds 130 rounds.
    const heavy = [120, 140, 70, 60, 120].map((frames) => {
      seen.demand[0] = seen.successes[0] = frames;
      loads.weigh(seen, lone);
      return loads.heavy[0];
    });
    expect(heavy).toEqual([0, 1, 1, 0, 0]);
  });

  test("a burst that has ended is light at once, and an AP without Links has every flow planned", () => {
    const [{ seen, lone }, loads] = [busyCell(1), new Loads(TIMING_11A)];
    [seen.backlog[0], seen.successes[0]] = [0, 3];
    expect([loads.weigh(seen, lone), loads.weigh(seen, lone), loads.heavy[0]]).toEqual([true, false, 0]);
    seen.links = undefined;
    expect([loads.weigh(seen, lone), loads.heavy[0]]).toEqual([true, 1]);
  });

  test("a transfer may double, and its acknowledgements stay outside the plan", () => {
    const [{ seen, lone }, loads] = [busyCell(4), new Loads(TIMING_11A)];
    seen.payloadBytes[1] = seen.payloadBytes[3] = 52;
    // The second client's downlink goes on offering twice what arrives.
    [seen.successes[0], seen.successes[4]] = [200, 100];
    loads.learn(seen);
    loads.weigh(seen, lone);
    expect([loads.wanted(seen, 0), loads.wanted(seen, 2)]).toEqual([400, 200]);
    expect([...loads.heavy.slice(0, 4)]).toEqual([1, 0, 1, 1]);
  });
});

test("a backlog that one burst could carry off counts as gone once its client has been silent for an epoch", () => {
  const backlogs = [
    [15, 1],
    [15, 2],
    [16, 2],
  ].map(([frames, silence]) => {
    const { seen } = busyCell(1);
    seen.backlog[1] = frames;
    seen.onEpoch([1, 100_000, 0, 0, 0], Uint8Array.of(1, silence, ...Array(ClientField.Size - 2).fill(0)));
    return seen.backlog[1];
  });
  expect(backlogs).toEqual([15, 0, 16]);
});

describe("deficits", () => {
  test("a flow whose rounds yield 0.7 of what was planned ends up with its floor", () => {
    const [seen, deficits] = [oneClient(), new Deficits()];
    deficits.owe([100]);
    seen.backlog[0] = 5;
    for (let plan = 0; plan < 20; plan++) {
      seen.successes[0] = Math.round(0.7 * (100 + deficits.extra(0)));
      for (let epoch = 0; epoch < 5; epoch++) deficits.settle(seen, 10);
    }
    expect(seen.successes[0]).toBe(100);
  });

  test("a deficit at most doubles a floor, and fades while the queue is empty", () => {
    const [seen, deficits] = [oneClient(), new Deficits()];
    deficits.owe([10]);
    seen.backlog[0] = 5;
    for (let epoch = 0; epoch < 100; epoch++) deficits.settle(seen, 30);
    expect(deficits.extra(0)).toBe(10);
    seen.backlog[0] = 0;
    for (let epoch = 0; epoch < 30; epoch++) deficits.settle(seen, 30);
    expect(deficits.extra(0)).toBeCloseTo(10 / Math.E, 0);
  });
});

describe("the channel for 802.11", () => {
  /** One client whose link the AP measures and rates at these levels. */
  function observe(seen, measuredDb, snrDb) {
    const [links, epoch] = [Buffer.alloc(10), Buffer.alloc(ClientField.Size)];
    links.writeInt16LE(256 * measuredDb, 8);
    epoch[ClientField.Present] = 1;
    for (const field of [ClientField.DownlinkSnr, ClientField.UplinkSnr])
      epoch.writeInt16LE(256 * snrDb, field);
    seen.onLinks([16, 0, 15, 1023, 7], links);
    seen.onEpoch([1, 100_000, 0, 0, 0], epoch);
    return seen;
  }

  test("is as measured, less what the AP has found the link to lack beyond its daring", () => {
    const levels = [19.5, 17, 24].map((snrDb) => {
      const channel = new Channel();
      channel.learn(observe(new Observations(), 20, snrDb));
      return channel.snrDb[1];
    });
    expect(levels).toEqual([20, 17, 20]);
  });

  test("is overrated by as much as it has moved, up to 2 dB, and a dip counts half", () => {
    const channel = new Channel();
    const believed = [20, 21, 30, 10].map((db) => {
      channel.learn(observe(new Observations(), db, db));
      return channel.believedDb[1];
    });
    expect(believed).toEqual([20, 22, 32, expect.closeTo(16, 0)]);
  });

  test("is the AP's own where Links holds no measured levels", () => {
    const [seen, channel] = [observe(new Observations(), 20, 25), new Channel()];
    for (const snrDb of [10, 12, 10]) {
      seen.onLinks([16, 0, 15, 1023, 7], Uint8Array.of(0, 1));
      seen.onEpoch(
        [1, 100_000, 0, 0, 0],
        Uint8Array.from({ length: ClientField.Size }, (_, at) => [1, 0, 0, snrDb, 0, snrDb][at]),
      );
      channel.learn(seen);
    }
    expect(channel.snrDb[1]).toBe(10);
  });
});

describe("own shares", () => {
  function sharesOf({ seen, lone }) {
    const [links, loads] = [new Links(settings), new Loads(TIMING_11A)];
    const own = new OwnShares(settings, links, loads);
    links.learn(seen);
    for (let epoch = 0; epoch < 10; epoch++) own.play(seen, lone, 1, 10);
    return own.shares(seen, 10);
  }

  test("a flow that 802.11 starves has more room for error", () => {
    const { own, bare } = sharesOf(busyCell(10));
    const [downlink, uplink] = own.map((frames, flow) => frames / bare[flow]);
    expect([uplink > 1.05, uplink < 1.2, downlink > uplink + 0.1]).toEqual([true, true, true]);
  });

  test("in a crowd, a downlink that the AP has not yet come to is still owed something", () => {
    expect(Math.min(...sharesOf(busyCell(255)).own)).toBeGreaterThan(0);
  });

  test("a station whose frames an interferer spoils backs off, and the others gain", () => {
    const [clean, hit] = [100, 40].map((arrived) => {
      const cell = busyCell(4);
      cell.seen.attempts[2] = 100;
      cell.seen.successes[2] = arrived;
      return sharesOf(cell).bare;
    });
    expect([hit[1] < clean[1] / 3, hit[3] > clean[3]]).toEqual([true, true]);
  });

  test("a share does not give way to losses until they are half, and a dead link is owed nothing", () => {
    const [whole, ...lossy] = [1, 0.5, 0.1, 0].map((delivery) => {
      const cell = busyCell(2);
      cell.lone[1].delivery = delivery;
      return sharesOf(cell).bare[1];
    });
    expect(lossy.map((frames) => frames / whole)).toEqual([1, 0.2, 0].map((part) => expect.closeTo(part, 3)));
  });
});

describe("floors", () => {
  // Client 1 sends both ways, and client 2 only sends, at half the speed.
  const shares = { own: Float64Array.of(2, 40, 0, 10), frameUs: Float64Array.of(250, 250, 500, 500) };
  const limits = { demand: Float64Array.of(1e4, 1e4, 0, 1e4), epochUs: 100_000 };
  const flows = () => ({ ...allocateFlows(2, 100_000), reachable: Uint8Array.of(1, 1, 1, 1) });

  test("each flow is owed its own share, and each client an equal time on top, on its downlink if it has one", () => {
    const { floor, bonus } = boundsOf(flows(), shares, 2, limits);
    expect([...floor]).toEqual([4, 80, 0, 20]);
    expect([...bonus]).toEqual([2 * bonus[3], 0, 0, expect.toSatisfy((frames) => frames > 1)]);
  });

  test("a cell that gains half as much as the default one deals out a quarter of the bonus", () => {
    const [full, half] = [1, 0.3].map((gained) => boundsOf(flows(), shares, 1, limits, gained).bonus[0]);
    expect([full, half]).toEqual([20, 5]);
  });

  test("an operator's floor stands alone", () => {
    const cell = flows();
    cell.floorFps[0] = 9000;
    const { floor, bonus } = boundsOf(cell, shares, 1, limits);
    expect([floor[0], bonus[0]]).toEqual([900, 0]);
  });
});

describe("columns", () => {
  const link = (flow, snrDb, mostFrames = 16) => ({
    alone: { flow, payloadBytes: 1500, mostFrames, rate: delivery.bestRate(snrDb), delivery: 1 },
    pairedDelivery: 1,
    snrDb,
    reverseDb: snrDb,
    trimDb: 0,
  });
  const build = (links, couplingDb, burstUs = 0) =>
    new FilledRounds(TIMING_11A, new Margins(TIMING_11A, delivery)).build({
      links,
      burstUs,
      noiseRiseDb: 0,
      couplingDb,
    });
  /** Each pair's downlink rate and frames. */
  function pairs(...cell) {
    const { count, downlinkFlow, uplinkFlow, variant, downlinkYield, uplinkYield } = build(...cell).columns;
    return [...Array(count).keys()]
      .filter((k) => downlinkFlow[k] >= 0 && uplinkFlow[k] >= 0)
      .map((k) => [variant[k], downlinkYield[k], uplinkYield[k]]);
  }

  test("the faster side fills the slower one's frame, as far as its queue goes", () => {
    expect(pairs([link(0, 40), link(3, 5)], () => -10)).toEqual([[7, 9, 1]]);
    expect(pairs([link(0, 40, 3), link(3, 5)], () => -10)).toEqual([[7, 3, 1]]);
    expect(pairs([link(0, 40), link(3, 40)], () => -10, 2000)).toEqual([[7, 8, 8]]);
  });

  test("a downlink's rate is lowered only to buy the uplink a higher one", () => {
    const both = [link(0, 30), link(3, 30)];
    expect(pairs(both, () => 0).map(([rate]) => rate)).toEqual([7]);
    // At 36 Mb/s the downlink bears 13 dB, which leaves the uplink its full speed.
    expect(pairs(both, () => 19, 2000)).toEqual([
      [7, 8, 3],
      [6, 7, 5],
      [5, 5, 8],
    ]);
  });

  test("neighbours, an unknown coupling and a client's own two flows make no pair", () => {
    expect(pairs([link(0, 30), link(3, 30)], () => 45)).toEqual([]);
    expect(pairs([link(0, 30), link(3, 30)], () => Number.NaN)).toEqual([]);
    expect(pairs([link(0, 30), link(1, 30)], () => -10)).toEqual([]);
  });

  test("spare entries give every flow a partner before the best flows get many", () => {
    const links = Array.from({ length: 40 }, (_, flow) => link(flow, 12 + flow));
    const { columns, saving } = build(links, (downlink, uplink) => (downlink * uplink) % 7);
    const chosen = choosePartners(columns, saving, 40, 40);
    const flowsOf = (column) => [columns.downlinkFlow[column], columns.uplinkFlow[column]];
    expect(new Set(chosen.map((column) => flowsOf(column).join())).size).toBe(40);
    expect(new Set(chosen.flatMap(flowsOf)).size).toBe(40);
  });
});

test("parts hold every entry once, in rising order, and a small share keeps a weight", () => {
  const client = fc.integer({ min: 1, max: 40 });
  const entry = fc.record({
    downlink: client,
    uplink: client,
    rate: fc.nat(7),
    coupling: fc.nat(255),
    opportunities: fc.constantFrom(0, 1e-7, 3),
  });
  const keyOf = ({ downlink, uplink, rate }) => (downlink * 256 + uplink) * 8 + rate;
  const property = fc.property(
    fc.uniqueArray(entry, { selector: keyOf, maxLength: 100, size: "max" }),
    (pairs) => {
      const encoded = encodePlan({ ordered: true, load: 0, floorScale: 1, pairs }, true);
      const read = [];
      for (const { args, bytes } of planCalls(encoded)) {
        expect([args[1], args[2], bytes.length <= Limit.PartEntries * PartField.Size]).toEqual([
          read.length,
          pairs.length,
          true,
        ]);
        for (let at = 0; at < bytes.length; at += PartField.Size) {
          const [downlink, uplink, low, high, rate, coupling] = bytes.subarray(at);
          read.push([keyOf({ downlink, uplink, rate }), coupling, low + high > 0]);
        }
      }
      const given = pairs.map((pair) => [keyOf(pair), pair.coupling, pair.opportunities > 0]);
      expect([encoded.type, read]).toEqual([EventType.PlanPart, given.sort(([a], [b]) => a - b)]);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 40 });
});
