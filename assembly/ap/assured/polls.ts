// What the AP learns from a round in which it has named an uplink client.
import { ClientField } from "../../abi";
import * as incoming from "../../mac/incoming";
import { sureFromQ8 } from "../../phy/rate";
import { clientOf } from "../clients";
import * as flows from "../flows";
import * as observations from "../observations";
import * as outcome from "../rounds/outcome";
import * as round from "../rounds/round";
import { Shape } from "../rounds/round";
import * as uplink from "../uplink";
import * as rests from "./rests";
import * as trims from "./trims";

/** A client that answers none of so many polls, over some 10 ms, has nothing after all. The next beacon tells it. */
const SILENT_POLLS: i32 = 8;

let likelyRate: i32 = 0;
let likelyFrames: i32 = 1;
let likelySymbols: i32 = 0;
/** What the AP's own signal costs the uplink, or 0 for one that goes alone. */
let riseQ8: i32 = 0;

export function expect(rate: i32, frames: i32, symbols: i32, selfRiseQ8: i32): void {
  likelyRate = rate;
  likelyFrames = frames;
  likelySymbols = symbols;
  riseQ8 = selfRiseQ8;
}

/** The client missed the header, has nothing, or found no rate at which its frame fits. */
function endSilent(id: i32): void {
  const client = clientOf(id);
  client.countSilentPoll();
  // With no backlog told, the size of its frame was a guess.
  if (client.backlog === 0 || !round.has(Shape.Duplex)) client.forgetNextSize();
  if (round.has(Shape.Duplex)) observations.countFrames(id, ClientField.UplinkPaired, likelyFrames, 0);
  if (!round.has(Shape.Polled)) return;
  client.missed();
  rests.start(id);
  if (<i32>client.silentPolls >= SILENT_POLLS) flows.stopPolling(id);
}

export function end(id: i32): void {
  const good = outcome.framesFrom(id);
  if (good === 0 && outcome.uplinkAt() === 0) {
    endSilent(id);
    return;
  }
  const lost = good === 0 ? likelyFrames : incoming.holesFrom(id) + <i32>outcome.lostTail();
  observations.countFrames(
    id,
    round.has(Shape.Polled) ? ClientField.UplinkAlone : ClientField.UplinkPaired,
    good + lost,
    good,
  );
  if (good === 0) {
    clientOf(id).missed();
    rests.start(id);
  }
  if (round.has(Shape.Resumed)) return;
  // Of a transmission that was lost whole, the AP knows only what it expected.
  const rate = good === 0 ? likelyRate : uplink.rate();
  const snrQ8 = trims.uplinkSnrQ8(id) - trims.cautionQ8(id, trims.Side.Uplink);
  const beside = good === 0 ? sureFromQ8(rate) : snrQ8 - uplink.backoffQ8() - riseQ8;
  trims.learn(
    id,
    trims.Side.Uplink,
    rate,
    riseQ8 === 0 ? snrQ8 : max(beside, sureFromQ8(rate)),
    riseQ8,
    likelySymbols,
    good + lost,
    lost,
  );
}
