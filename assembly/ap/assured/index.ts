// The AP under an ordered plan, where it names each round's clients. ../scheme.ts says what each function is for.

import { Feature, Limit } from "../../abi";
import { below } from "../../core/random";
import { countInBoth, has } from "../../core/sets";
import * as settings from "../../core/settings";
import * as spans from "../../core/spans";
import { addSet, CellFlag, Element } from "../../frames/beacon";
import { RoundKind } from "../../frames/round";
import { PRESENT } from "../../mac/queues";
import * as radio from "../../mac/radio";
import * as downlink from "../downlink";
import * as flows from "../flows";
import * as observations from "../observations";
import * as open from "../rounds/open";
import * as outcome from "../rounds/outcome";
import * as round from "../rounds/round";
import { Shape } from "../rounds/round";
import * as uplink from "../uplink";
import * as chooser from "./choose";
import * as duplex from "./duplex";
import * as fades from "./fades";
import * as polls from "./polls";
import * as prepare from "./prepare";
import * as readings from "./readings";
import * as rests from "./rests";
import * as trims from "./trims";

export { choose } from "./choose";
export { settle as settleDownlink, start as startDownlink, write as writeDownlink } from "./duplex";
export { rebase, review as endRests } from "./rests";
export { selfRiseQ8 } from "./trims";

const HALF: i32 = Limit.Subchannels / 2;

export function reset(): void {
  chooser.reset();
  readings.reset();
  trims.reset();
  rests.reset();
  fades.reset();
}

/** Equal chances would give the cell with longer rounds more airtime, so an AP that is ahead keeps to the upper half. */
export function subchannel(ahead: bool): i32 {
  return below(HALF) + (ahead ? HALF : 0);
}

/** A slot lets the call wait behind another. */
export function headerAt(): i32 {
  return radio.soon();
}

export function beaconFlags(): i32 {
  return settings.uses(Feature.Margins) ? CellFlag.Couplings : 0;
}

/** The headers name the clients, so those need no plan. */
export function startBeacon(): bool {
  if (flows.polledClients() > 0) addSet(Element.Polled, 0, flows.POLLED);
  return true;
}

export function onBeaconSent(): void {
  open.request(spans.openingUs());
}

export function observe(id: i32): void {
  fades.review(id, has(PRESENT, id));
  observations.record(
    id,
    trims.downlinkSnrQ8(id),
    trims.uplinkSnrQ8(id),
    trims.couplingTrimQ8(id),
    readings.commonQ8(),
  );
}

/** A client that comes in by itself uses its turn. After a second time, it must wait to be polled. */
export function onUplink(sender: i32, unasked: bool): bool {
  if (uplink.toldItsPower() && !uplink.isHello()) {
    readings.compare(sender, uplink.reading(), uplink.fullLevelQ8() - settings.noiseQ8());
    if (!unasked && round.has(Shape.Duplex) && downlink.client() !== 0) duplex.betterAck(sender);
  }
  if (!unasked) return false;
  uplink.countUnasked();
  return flows.comesUnasked(sender, prepare.likelySymbols(sender)) && uplink.askToWait();
}

export function endRound(): void {
  const isOpen = round.kind() === RoundKind.Open;
  if (round.has(Shape.Duplex)) duplex.end();
  if (round.uplinkClient() !== 0) polls.end(round.uplinkClient());
  if (isOpen) open.end(outcome.turnTaken(), outcome.uplinkFrom() !== 0, !settings.stock());
  // Stock radios have no request slot, so open rounds come by the clock while some client is not being polled.
  if (isOpen || !settings.stock()) open.noteWayIn();
  else if (open.isOverdue() && flows.polledClients() < countInBoth(PRESENT, PRESENT))
    open.request(spans.openingUs());
}
