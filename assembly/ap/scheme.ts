// The seam between the AP and its two kinds of round. No other file asks which of them the plan in force calls for.
// That changes only with a beacon, between rounds.
import { PAPER } from "../core/build";
import * as assured from "./assured/index";
import * as flows from "./flows";
import * as paper from "./paper/index";
import * as plan from "./plan";

function isPaper(): bool {
  return PAPER && !plan.ordered();
}

export function reset(): void {
  assured.reset();
  if (PAPER) paper.reset();
}

export function rebase(): void {
  assured.rebase();
}

/** `Timer.Peer` is due. */
export function endRests(): void {
  assured.endRests();
}

// The epoch

/** Writes a client's record for the planner, with the levels that the scheme goes by. */
export function observe(client: i32): void {
  if (isPaper()) paper.observe(client);
  else assured.observe(client);
}

/** How far the AP's own signal raises its noise, at full power. */
export function selfRiseQ8(): i32 {
  return isPaper() ? paper.selfRiseQ8() : assured.selfRiseQ8(0);
}

/** Once an epoch, for each client of a cell of so many. */
export function review(client: i32, clients: i32): void {
  if (!isPaper()) flows.review(client, clients);
}

/** The `CellFlag`s that the scheme adds. */
export function beaconFlags(): i32 {
  return isPaper() ? 0 : assured.beaconFlags();
}

/** Adds the scheme's elements, and says whether the beacon is whole. Until it is, `extendBeacon` adds more. */
export function startBeacon(): bool {
  return isPaper() ? paper.startBeacon() : assured.startBeacon();
}

export function extendBeacon(): bool {
  return !isPaper() || paper.extendBeacon();
}

export function onBeaconSent(): void {
  if (isPaper()) paper.onBeaconSent();
  else assured.onBeaconSent();
}

// Getting the channel

/** For the AP's tone. `ahead` says that it has had more airtime than its neighbours. */
export function subchannel(ahead: bool): i32 {
  return isPaper() ? paper.subchannel() : assured.subchannel(ahead);
}

/** Says whether an AP that has won the channel may keep it for several rounds. */
export function keepsChannel(): bool {
  return !isPaper();
}

/** When the header follows a tone that has just won. */
export function headerAt(): i32 {
  return isPaper() ? paper.headerAt() : assured.headerAt();
}

// A round

/** Prepares the next round in rounds/round.ts, and says whether there is one. */
export function choose(): bool {
  return isPaper() ? paper.choose() : assured.choose();
}

/** Writes the heads of a `Duplex` round, which `choose` has no time for. */
export function writeDownlink(): void {
  assured.writeDownlink();
}

/** In a `Duplex` round. Takes the probe's level at full power, and says whether the downlink is on its way. */
export function startDownlink(probeQ8: i32): bool {
  return assured.startDownlink(probeQ8);
}

/** In a `Paused` round. Takes the pilot's level, and says whether the downlink goes. */
export function onPilot(levelQ8: i32): bool {
  return isPaper() && paper.onPilot(levelQ8);
}

/** After a data frame, which is `unasked` if it came between rounds or in an open one. Says whether its sender is now to be polled. */
export function onUplink(sender: i32, unasked: bool): bool {
  if (!isPaper()) return assured.onUplink(sender, unasked);
  paper.onUplink(sender);
  return false;
}

/** `arrived` names the frames that the client has acknowledged. */
export function settleDownlink(arrived: i32): void {
  if (isPaper()) paper.settleDownlink(arrived);
  else assured.settleDownlink(arrived);
}

/** Says whether the beacon is to be sent again. */
export function endRound(): bool {
  if (isPaper()) return paper.endRound();
  assured.endRound();
  return false;
}
