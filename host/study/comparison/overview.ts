// A comparison in words and one table, for a reader who is new to the project.
import type { RunResult } from "../../emulator/measurement/result.js";
import type { Scheme } from "../../scenario/scheme-names.js";
import { active, isBacklogged, isSaturated, mbpsOf, reachable, roundTrips } from "../service.js";
import { median } from "../statistics.js";
import { count, percent, times } from "../words.js";
import { describeBursts, describeWorld } from "./conditions.js";
import type { Comparison, Gain } from "./gains.js";

export interface Overview {
  setting: string[];
  /** The first row is the header, and the first column the labels. */
  table: string[][];
  findings: string[];
}

const GLOSSES: Partial<Record<Scheme, string>> = {
  assured: "assured is fdmac's own scheme",
  "half-duplex": "half-duplex is ordinary Wi-Fi (802.11)",
};
const nameOf = (scheme: Scheme): string => (scheme === "half-duplex" ? "802.11" : scheme);

/** Whether more load could change nothing: every flow in reach has more than it can send, in both directions. */
const isFull = (run: RunResult): boolean =>
  reachable(run).every(({ downlink, uplink }) => isBacklogged(downlink) && isBacklogged(uplink));

function describeLoad(runs: RunResult[]): string[] {
  const saturated = runs.filter(isSaturated).map(({ scenario }) => scenario.scheme);
  if (saturated.length === 0) return [];
  if (saturated.length < runs.length)
    return [`The load saturates the network under ${saturated.join(", ")}.`];
  return runs.every(isFull)
    ? ["The load saturates every flow, so this is the most that each scheme can do with these settings."]
    : ["The load saturates some of the flows. With more traffic in the others, a scheme may carry more."];
}

/** All but the radio's conditions. */
export function describeSetting(runs: RunResult[]): string[] {
  const [{ scenario, aps, clients, legacyStations }] = runs;
  const nodes = [count(aps.length, "access point"), count(clients.length, "client")];
  if (legacyStations.length > 0) nodes.push(count(legacyStations.length, "legacy station"));
  const schemes = [...new Set(runs.map((run) => run.scenario.scheme))];
  const glosses = schemes.flatMap((scheme) => GLOSSES[scheme] ?? []);
  return [
    `${new Intl.ListFormat("en-GB").format(nodes)}, emulated for ${scenario.seconds} s with seed ${scenario.seed}.`,
    ...(glosses.length > 0 ? [`${glosses.join(", and ")}.`] : []),
    ...(schemes.includes("half-duplex") ? describeBursts(scenario, schemes.includes("assured")) : []),
    ...describeLoad(runs),
  ];
}

type Figure = [
  label: string,
  of: (run: RunResult) => number | null | undefined,
  show: (value: number) => string,
];

const fixed =
  (digits: number): Figure[2] =>
  (value) =>
    value.toFixed(digits);
const overClients =
  (pick: (mbps: number[]) => number): Figure[1] =>
  (run) =>
    active(run).length > 0 ? pick(active(run).map(mbpsOf)) : null;

const ALWAYS: Figure[] = [
  ["Total throughput, Mb/s", (run) => run.throughputMbps.total, fixed(2)],
  ["  to the clients", (run) => run.throughputMbps.downlink, fixed(2)],
  ["  from the clients", (run) => run.throughputMbps.uplink, fixed(2)],
  ["Median client, Mb/s", overClients(median), fixed(3)],
  ["Slowest client, Mb/s", overClients((mbps) => Math.min(...mbps)), fixed(3)],
  ["Fairness (1 is equal shares)", (run) => run.fairnessIndex, fixed(2)],
  ["Airtime used both ways at once", (run) => run.airtime.overlap, percent],
  ["Frames that collide", (run) => run.collisionProbability, percent],
  ["Round trip, median flow, ms", (run) => roundTrips(run)?.medianMs, fixed(1)],
];
/** Under saturation these tell only how long the queues are, and how much too much was offered. */
const UNLESS_SATURATED: Figure[] = [
  ["Delay, median, ms", (run) => run.latencyMs.p50, fixed(1)],
  ["Delay, 99th percentile, ms", (run) => run.latencyMs.p99, fixed(1)],
  ["Frames lost", (run) => run.lossRatio, percent],
];

export function tabulate(runs: RunResult[]): string[][] {
  const rows = [...ALWAYS, ...(runs.every(isSaturated) ? [] : UNLESS_SATURATED)].flatMap(
    ([label, of, show]) => {
      const values = runs.map((run) => of(run) ?? null);
      if (values.every((value) => value === null)) return [];
      return [[label, ...values.map((value) => (value === null ? "-" : show(value)))]];
    },
  );
  return [["", ...runs.map(({ scenario }) => scenario.scheme)], ...rows];
}

function describeGain({ scheme, total, medianClient, worstClient }: Gain, baseline: Scheme): string {
  if (total === null) return `${nameOf(baseline)} carried nothing, so ${scheme} has no ratio to it.`;
  const headline = `${scheme} carries ${times(total)} as much as ${nameOf(baseline)}.`;
  if (medianClient === null || worstClient === null) return headline;
  return `${headline} The median client gets ${times(medianClient)} what it had there, and the client that fares worst ${times(worstClient)}.`;
}

export function overviewOf({ runs, gains, baseline }: Comparison): Overview {
  return {
    setting: describeSetting(runs).toSpliced(1, 0, `The conditions are ${describeWorld(runs[0].scenario)}.`),
    table: tabulate(runs),
    findings: gains.map((gain) => describeGain(gain, baseline)),
  };
}
