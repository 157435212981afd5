// What each flow would get under 802.11. A model of the cell is played in each epoch, and its results are averaged.
import { DATA_OVERHEAD_BYTES } from "../../phy/airtime.js";
import { DCF_11A } from "../dcf/contenders.js";
import { PlayedCell, type PlayedFlow } from "../dcf/played-cell.js";
import { FLOWS, isDownlink, reverseOf } from "../network.js";
import type { Observations } from "../observations.js";
import type { PlannerSettings } from "../strategy.js";
import { Channel } from "./channel.js";
import { contenderOf, frameUsOf, type LoneLink, type Shares } from "./floors.js";
import type { Links } from "./links.js";
import type { Loads } from "./loads.js";

/** The turns that are played in an epoch. With 30 clients they cost about as much as the LP does. */
const TURNS = 600;
/** A count of n turns is uncertain by this many times √n, which is more than chance alone because backoffs double. */
const DEVIATIONS = 2.5;
/** A flow with more uncertainty than this is so starved that its part of the bonus is room enough. */
const MOST_ROOM = 0.3;
/** Fades and tries cost an exchange up to this much, and the model has those already. Losses beyond it are an interferer's. */
const OWN_SURVIVAL = 0.8;

export class OwnShares {
  readonly #cell: PlayedCell;
  readonly #channel = new Channel();
  /** By flow, the means of the plays: frames a second, and the turns that it wins in one. */
  readonly #fps = new Float64Array(FLOWS);
  readonly #turns = new Float64Array(FLOWS);
  #plays = 0;
  /** By flow: under 1 for a link that delivers under half of its frames, or its floor would fill the air. */
  readonly #kept = new Float64Array(FLOWS);
  readonly #frameUs = new Float64Array(FLOWS);

  constructor(
    private readonly settings: PlannerSettings,
    private readonly links: Links,
    private readonly loads: Loads,
  ) {
    this.#cell = new PlayedCell(settings.timing, settings.delivery);
  }

  /** The earlier plays were of other traffic. */
  forget(): void {
    this.#plays = 0;
  }

  /** Once an epoch, on its latest levels. The cell has the channel for `part` of the time, and the means reach back so many `epochs`. */
  play(seen: Observations, lone: readonly LoneLink[], part: number, epochs: number): void {
    const { loads } = this;
    this.#channel.learn(seen);
    const isUpload = (flow: number): boolean =>
      !isDownlink(flow) && loads.heavy[flow] === 1 && loads.isTransfer(seen, flow);
    // Their acknowledgements queue at the AP, so that of n uploads only about √n contend at a time.
    const uploadStretch = Math.sqrt(lone.filter(({ flow }) => isUpload(flow)).length);
    const flows: (PlayedFlow | undefined)[] = new Array(2 * seen.clients).fill(undefined);
    for (const link of lone) {
      flows[link.flow] = this.#contender(seen, link, part, isUpload(link.flow) ? uploadStretch : 1);
    }
    const levels = this.#channel.levels(seen);
    const rules = seen.links?.rules ?? this.settings.rules ?? DCF_11A;
    // A fresh mean starts with enough plays to be of use at once.
    do {
      const won = this.#cell.play(flows, levels, rules, TURNS);
      const weight = 1 / Math.min(++this.#plays, epochs);
      for (let flow = 0; flow < won.fps.length; flow++) {
        this.#fps[flow] += (part * won.fps[flow] - this.#fps[flow]) * weight;
        this.#turns[flow] += (won.turns[flow] - this.#turns[flow]) * weight;
      }
    } while (this.#plays ** 2 < epochs);
  }

  #contender(seen: Observations, link: LoneLink, part: number, stretch: number): PlayedFlow | undefined {
    const { links, loads, settings } = this;
    const { flow, payloadBytes } = link;
    const { snrDb, believedDb } = this.#channel;
    const burstUs = seen.links?.burstUs ?? 0;
    const demandFps = (loads.wanted(seen, flow) * 1e6) / (part * seen.epochUs);
    this.#kept[flow] = Math.min(2 * link.delivery, 1);
    if (!(demandFps > 0 && link.delivery > 0)) return undefined;
    const mostFrames = loads.mostFrames(seen, flow);
    const rate = links.contendingRate(believedDb[flow], payloadBytes);
    const delivery = settings.delivery.ratio(rate, snrDb[flow], payloadBytes + DATA_OVERHEAD_BYTES);
    this.#frameUs[flow] = frameUsOf(
      contenderOf({ ...link, mostFrames }, demandFps, settings.timing, burstUs),
    );
    // The data must get through at one end, and its ACK at the other.
    const survival = links.survival(flow, payloadBytes) * links.survival(reverseOf(flow), payloadBytes);
    return Object.assign(
      contenderOf({ flow, payloadBytes, mostFrames, rate, delivery }, demandFps, settings.timing, burstUs),
      { stretch, outage: 1 - Math.min(survival / OWN_SURVIVAL, 1) },
    );
  }

  /** `own` has room for its error, which is relatively larger for a flow that 802.11 starves. `bare` has none. */
  shares({ clients, epochUs }: Observations, epochs: number): Shares & { bare: Float64Array } {
    const [own, bare] = [0, 1].map(() => new Float64Array(2 * clients));
    // A flow that has won nothing counts as if it had won a turn, or it would never be served.
    const oneTurnFps = this.#fps.reduce((sum, fps) => sum + fps, 0) / (TURNS * epochs);
    for (let flow = 0; flow < 2 * clients; flow++) {
      bare[flow] = (this.#kept[flow] * Math.max(this.#fps[flow], oneTurnFps) * epochUs) / 1e6;
      own[flow] = bare[flow] * (1 + Math.min(DEVIATIONS / Math.sqrt(this.#turns[flow] * epochs), MOST_ROOM));
    }
    return { own, bare, frameUs: this.#frameUs };
  }
}
