// Measured links as the emulator takes them: between node ids, as losses, and with one value for both directions.
import { citing, InputError } from "../input/errors.js";
import type { Quantity } from "../input/link-cells.js";
import { warn } from "../input/warn.js";
import { clientsNamedBy, type Label, nodeFinder, nodesOf } from "./link-nodes.js";
import { type ClientSpec, type Link, MAX_LOSS_DB, type Scenario } from "./schema.js";

/** The loss of a link that is out of reach. It is finite, so that figures which follow from it are numbers in JSON. */
export const OUT_OF_REACH_DB = 200;
const DOUBTFUL_DB = 6;

/** Links as a list or a table gave them. */
export interface Measured {
  quantity: Quantity;
  readings: { from: Label; to: Label; value: number; seconds?: number | undefined; line?: number }[];
  nodes?: Label[];
}

const mean = (values: number[]): number => values.reduce((sum, value) => sum + value, 0) / values.length;
const some = (items: string[]): string =>
  items.slice(0, 4).join(", ") + (items.length > 4 ? ` and ${items.length - 4} more` : "");
const called = (nodes: ClientSpec[], id: number): string => nodes[id].name ?? (id === 0 ? "AP" : String(id));
const pairName = (nodes: ClientSpec[], a: number, b: number): string =>
  `${called(nodes, a)}–${called(nodes, b)}`;

/** Whether the nodes are somewhere. With measured links they are only if the scenario places a client. */
export function hasPlaces({ radio, clients }: Scenario): boolean {
  return radio.links === null || (typeof clients !== "number" && clients.some(({ x }) => x !== undefined));
}

/** One entry for each link and time, in the order of the times. */
function averaged(links: Link[], nodes: ClientSpec[], source: string): Link[] {
  const groups = new Map<string, { link: Link; ways: number[][] }>();
  for (const { from, to, lossDb, seconds } of links) {
    const link = {
      from: Math.min(from, to),
      to: Math.max(from, to),
      lossDb,
      ...(seconds ? { seconds } : {}),
    };
    const key = `${link.from} ${link.to} ${link.seconds}`;
    const group = groups.get(key) ?? { link, ways: [[], []] };
    group.ways[Number(from > to)].push(lossDb);
    groups.set(key, group);
  }
  const [uneven, repeated] = [new Map<string, number>(), new Set<string>()];
  for (const { link, ways } of groups.values()) {
    const name = pairName(nodes, link.from, link.to);
    const [there, back = there] = ways.filter((way) => way.length > 0).map(mean);
    link.lossDb = (there + back) / 2;
    if (Math.abs(there - back) > (uneven.get(name) ?? DOUBTFUL_DB)) uneven.set(name, Math.abs(there - back));
    if (ways.some((way) => way.some((db) => db !== way[0]))) repeated.add(name);
  }
  if (uneven.size > 0) {
    const list = some([...uneven].map(([name, db]) => `${name} by ${db.toFixed(1)} dB`));
    warn(`${source}: the two directions differ by more than ${DOUBTFUL_DB} dB, and are averaged: ${list}.`);
  }
  if (repeated.size > 0)
    warn(`${source}: several values for one direction and time are averaged: ${some([...repeated])}.`);
  return [...groups.values()]
    .map(({ link }) => link)
    .sort((a, b) => (a.seconds ?? 0) - (b.seconds ?? 0) || a.from - b.from || a.to - b.to);
}

function warnOfGaps(scenario: Scenario, links: Link[], source: string): void {
  const { clients, aps, seconds, warmupSeconds } = scenario;
  const nodes = nodesOf(scenario);
  const count = typeof clients === "number" ? clients : clients.length;
  const placed = hasPlaces(scenario);
  const isPlaced = (id: number): boolean => {
    const group = id > 0 && id <= count ? clients : aps;
    const isLegacy = id >= count + (typeof aps === "number" ? aps : aps.length);
    return placed && (isLegacy || typeof group === "number" || nodes[id].x !== undefined);
  };
  const known = new Set(links.flatMap(({ from, to }) => [`${from} ${to}`, `${to} ${from}`]));
  const isKnown = (a: number, b: number): boolean => known.has(`${a} ${b}`) || (isPlaced(a) && isPlaced(b));
  const ids = [...nodes.keys()];
  const [own, others] = [ids.slice(1, count + 1), [0, ...ids.slice(count + 1)]];
  const cutOff = [
    ...own.filter((id) => !others.some((other) => isKnown(id, other))),
    ...others.slice(1).filter((id) => !ids.some((other) => other !== id && isKnown(id, other))),
  ];
  if (cutOff.length > 0)
    warn(
      `${source}: these nodes have no link to an AP, and are out of reach: ${some(cutOff.map((id) => called(nodes, id)))}.`,
    );
  const missing = own.flatMap((a) =>
    own.filter((b) => b > a && !isKnown(a, b)).map((b) => pairName(nodes, a, b)),
  );
  if (missing.length > 0) {
    warn(
      `${source}: links between clients are missing: ${some(missing)}. ` +
        "Those clients are taken not to disturb each other, so the gain from full duplex is an upper bound. " +
        "For a link that is out of reach, write inf.",
    );
  }
  const first = links.find((link) => link.seconds)?.seconds ?? 0;
  if (first >= warmupSeconds + seconds)
    warn(
      `${source}: the first change comes at ${first} s, when the run has ended. If the table is one survey, remove its column of times.`,
    );
}

/** The scenario with its links, and with the clients that they name if it has no list. `source` is for warnings. */
export function withLinks(
  scenario: Scenario,
  measured: Measured,
  givesClients: boolean,
  source: string,
): Scenario {
  const { quantity, readings, nodes: order = [] } = measured;
  const { radio, aps } = scenario;
  let { clients } = scenario;
  const named = typeof clients === "number";
  if (typeof clients === "number") {
    const labels = [...order, ...readings.flatMap(({ from, to }) => [from, to])];
    clients = clientsNamedBy(labels, aps, givesClients ? clients : undefined, source);
  }
  const nodes = nodesOf({ ...scenario, clients });
  const find = nodeFinder(nodes, named);
  const directed = readings.flatMap(({ value, seconds, line, ...ends }, index) =>
    citing(line === undefined ? `entry ${index}` : `line ${line}`, (): Link[] => {
      const [from, to] = [find(ends.from), find(ends.to)];
      // A table that was a matrix once still has its diagonal.
      if (from === to && line !== undefined) return [];
      if (from === to) throw new InputError("a link needs two different nodes.");
      const sentDbm = quantity === "rssi" ? (nodes[from].maxPowerDbm ?? radio.maxPowerDbm) : 0;
      const lossDb = quantity === "loss" ? value : sentDbm - value;
      if (!Number.isFinite(value)) return [{ from, to, lossDb: OUT_OF_REACH_DB, seconds }];
      if (lossDb >= 0 && lossDb <= MAX_LOSS_DB) return [{ from, to, lossDb, seconds }];
      throw new InputError(`the loss must be from 0 to ${MAX_LOSS_DB} dB, not ${lossDb}.`);
    }),
  );
  if (directed.length === 0) throw new InputError("no link joins two different nodes.");
  const links = averaged(directed, nodes, source);
  const linked = { ...scenario, clients, radio: { ...radio, links } };
  warnOfGaps(linked, links, source);
  return linked;
}
