// The running planner of `assured`. It joins the links' estimates, the floors and the LP.
import { Limit } from "../../../assembly/abi.js";
import { type Columns, NO_FLOW } from "../lp/problem.js";
import type { Solver } from "../lp/solver.js";
import { Margins, SURE_DELIVERY } from "../margins.js";
import { clientOf, type Flows, reverseOf } from "../network.js";
import { couplingDbOf, type LinkSettings, type Observations } from "../observations.js";
import { type EpochPlan, observedFlows, owedMbps, type PlannerSettings, type Strategy } from "../strategy.js";
import { Deficits } from "./deficits.js";
import { type Choices, entriesOf } from "./entries.js";
import { FilledRounds, type Link } from "./filled-rounds.js";
import { boundsOf, type LoneLink } from "./floors.js";
import { Links } from "./links.js";
import { Loads } from "./loads.js";
import { OwnShares } from "./own-shares.js";
import { choosePartners } from "./partners.js";
import { reportedPairs } from "./reported-rates.js";
import { singleRounds } from "./single-rounds.js";

/** The least share of the channel that the plan reckons with. */
const LEAST_PART = 0.02;
/** Planning costs more in a larger cell, so a plan lasts an epoch for every two clients, up to this many. */
const MOST_EPOCHS = 25;
/** What a flow that has sent nothing yet is taken to send. */
const USUAL_BYTES = 1500;

class AssuredPlanner {
  readonly #links: Links;
  readonly #rounds: FilledRounds;
  readonly #loads: Loads;
  readonly #own: OwnShares;
  readonly #deficits = new Deficits();
  #present = new Uint8Array();
  /** The epochs since a client came or went, and how many of them the pairs were worked out from. */
  #age = 0;
  #pairsAge = 0;
  /** The share of the last plan's bits that 802.11 would not have carried. */
  #gained = 1;
  #last: { choices: Choices; plan: EpochPlan } | undefined;

  constructor(
    private readonly solver: Solver,
    private readonly settings: PlannerSettings,
  ) {
    this.#links = new Links(settings);
    this.#loads = new Loads(settings.timing);
    this.#own = new OwnShares(settings, this.#links, this.#loads);
    this.#rounds = new FilledRounds(
      settings.timing,
      new Margins(settings.timing, settings.delivery, settings.fixedRate),
    );
  }

  plan(seen: Observations): EpochPlan {
    const lifetime = Math.min(Math.ceil(seen.clients / 2), MOST_EPOCHS);
    // Two plans' time, so that each plan makes up half of a deficit, and the loop settles without overshoot.
    const horizon = 2 * lifetime;
    const part = Math.max(1 - seen.othersShare, LEAST_PART);
    this.#links.learn(seen);
    this.#loads.learn(seen);
    this.#deficits.settle(seen, horizon);
    const lone = this.#loneLinks(seen);
    const loadsChanged = this.#loads.weigh(seen, lone);
    if (loadsChanged) this.#own.forget();
    if (this.#loads.heavy.includes(1)) this.#own.play(seen, lone, part, horizon);

    // An AP that sends no `Links` may be one that serves nothing outside its plan, which then cannot wait.
    const kept = seen.links && !this.#isStale(seen, lifetime) ? this.#last : undefined;
    if (kept && !loadsChanged) return kept.plan;
    this.#last = undefined;
    if (!kept) this.#pairsAge = this.#age;
    const flows = observedFlows(seen, this.settings, this.#links.snrDb);
    const choices =
      kept?.choices ?? (seen.links ? this.#filled(seen, seen.links, lone) : this.#single(seen, flows));
    this.#last = { choices, plan: this.#solve(seen, flows, choices, part, horizon) };
    return this.#last.plan;
  }

  /** Once an epoch. While the means are young, pairs last only as long again as they have been watched for. */
  #isStale(seen: Observations, lifetime: number): boolean {
    const present = seen.present.slice(0, seen.clients + 1);
    if (Buffer.compare(present, this.#present) !== 0) this.#age = this.#pairsAge = 0;
    this.#present = present;
    return ++this.#age >= this.#pairsAge + Math.min(this.#pairsAge, lifetime);
  }

  #loneLinks(seen: Observations): LoneLink[] {
    const lone: LoneLink[] = [];
    for (let flow = 0; flow < 2 * seen.clients; flow++) {
      if (!seen.present[clientOf(flow)]) continue;
      const payloadBytes = seen.payloadBytes[flow] || USUAL_BYTES;
      const burstFrames = seen.links?.takesBursts[clientOf(flow)] ? seen.links.burstFrames : 1;
      const mostFrames = Math.min(burstFrames, this.#loads.depth(flow));
      const { rate, delivery } = this.#links.lookUp(flow, payloadBytes, false);
      lone.push({ flow, payloadBytes, mostFrames, rate, delivery });
    }
    return lone;
  }

  #single(seen: Observations, flows: Flows): Choices {
    const columns = singleRounds(
      ...reportedPairs(flows, seen, this.#links, this.settings),
      this.settings.timing,
    );
    return { columns, partners: [] };
  }

  #filled(seen: Observations, { burstUs, trimDb, rangeDb }: LinkSettings, lone: LoneLink[]): Choices {
    const links = lone.map(
      (alone): Link => ({
        alone,
        pairedDelivery: this.#links.delivery(alone.flow, true, SURE_DELIVERY),
        snrDb: this.#links.snrDb[alone.flow],
        reverseDb: this.#links.snrDb[reverseOf(alone.flow)],
        trimDb: trimDb[clientOf(alone.flow)],
        rangeDb: rangeDb[clientOf(alone.flow)],
      }),
    );
    const coupling = this.#links.couplings(seen.clients);
    const { columns, saving } = this.#rounds.build({
      links,
      burstUs,
      noiseRiseDb: seen.noiseRiseDb,
      couplingDb: (downlink, uplink) =>
        this.settings.fullDuplex === false ? Number.NaN : couplingDbOf(coupling[256 * downlink + uplink]),
    });
    const partners = choosePartners(columns, saving, 2 * seen.clients, Limit.PlanEntries);
    return { columns, coupling, partners };
  }

  #solve(seen: Observations, flows: Flows, choices: Choices, part: number, horizon: number): EpochPlan {
    const { columns } = choices;
    const { guarantee = 1 } = this.settings;
    const { heavy } = this.#loads;
    const demand = flows.demandFps.map((_, flow) => heavy[flow] * this.#loads.wanted(seen, flow));
    this.#deficits.owe([]);
    if (!heavy.includes(1))
      return { ordered: true, load: 0, floorScale: 1, pairs: entriesOf(choices, [], []) };

    const epochUs = Math.max(
      part * seen.epochUs - unplannedUs(columns, seen, demand),
      LEAST_PART * seen.epochUs,
    );
    const shares = this.#own.shares(seen, horizon);
    const bounds = boundsOf(flows, shares, guarantee, { demand, epochUs }, this.#gained);
    const raise = (frames: number, flow: number): number => frames && frames + this.#deficits.extra(flow);
    const floor = bounds.floor.map(raise);
    const solution = this.solver.solve({
      ...bounds,
      floor,
      demand: demand.map(raise),
      columns,
      flows: floor.length,
    });
    this.#deficits.owe(
      bounds.floor.map((frames, flow) => Math.min(frames * solution.floorScale, demand[flow])),
    );

    const ownBits = shares.bare.reduce(
      (bits, frames, flow) => bits + 8 * heavy[flow] * frames * flows.payloadBytes[flow],
      0,
    );
    this.#gained = Math.max(1 - ownBits / solution.bits, 0) || 0;

    const planned = seen.links ? [...demand.keys()].filter((flow) => heavy[flow]) : [];
    const pairs = entriesOf(choices, solution.opportunities, planned);
    // Floors that give up only their room still fit.
    const bare = boundsOf(flows, { ...shares, own: shares.bare }, guarantee, { demand, epochUs }).floor;
    const room = bare.reduce(
      (least, frames, flow) => (frames > 0 && heavy[flow] ? Math.min(least, floor[flow] / frames) : least),
      Infinity,
    );
    const floorScale =
      solution.floorScale < 1 ? Math.min(solution.floorScale * room, 1) : solution.floorScale;
    const floorMbps = owedMbps(flows, { floor: bare, demand }, floorScale);
    return { ordered: true, load: solution.usedUs / epochUs, floorScale, floorMbps, pairs };
  }
}

/** The airtime that the flows outside the LP have just taken, in rounds of their own. */
function unplannedUs(columns: Columns, seen: Observations, demand: Float64Array): number {
  let totalUs = 0;
  for (let column = 0; column < columns.count; column++) {
    const [downlink, uplink] = [columns.downlinkFlow[column], columns.uplinkFlow[column]];
    const flow = Math.max(downlink, uplink);
    if (Math.min(downlink, uplink) !== NO_FLOW || demand[flow] > 0) continue;
    totalUs +=
      (seen.delivered(flow) * columns.timeUs[column]) /
      (columns.downlinkYield[column] + columns.uplinkYield[column]);
  }
  return totalUs;
}

export function assuredStrategy(solver: Solver, settings: PlannerSettings): Strategy {
  const planner = new AssuredPlanner(solver, settings);
  return (seen) => planner.plan(seen);
}
