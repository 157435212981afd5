// Steps that the AP's specs share.
import { CommandType, EventType } from "../../../assembly/abi";
import { RoundKind } from "../../../assembly/frames/round";
import * as host from "./host";
import { Command } from "./host";
import * as wire from "./wire";

/** Offsets in the AP's own beacon. */
export const PLAN_VERSION_AT: i32 = 60;
export const BETA_AT: i32 = 70;
export const KNOWN_AT: i32 = 72;

export function sendBeacon(): Command {
  host.untilFrame(wire.BEACON);
  return host.finish();
}

/** Runs to the end of the next header of a kind. */
export function sendHeader(kind: RoundKind): Command {
  while (wire.kindOf(host.untilFrame(wire.HEADER)) !== kind) host.finish();
  return host.finish();
}

export function admit(client: i32, levelQ8: i32 = host.STRONG, head: i32[] = wire.reporting(client)): void {
  host.receive(head, 0, levelQ8);
  host.finish();
}

export function stagePlan(flags: i32, entries: i32[]): void {
  assert(host.tell(EventType.Plan, flags, 0, 0, 0, wire.planBytes(entries)) >= 0, "bad plan");
}

/** An AP with clients 1 to 3 and a plan in force, which has sent its first beacon. Pilots are heard. */
export function startCell(flags: i32 = 0, entries: i32[] = [], settings: i32[] = []): void {
  host.start(0, settings);
  for (let client = 1; client <= 3; client++) admit(client);
  stagePlan(flags, entries);
  host.setPilot(host.STRONG);
  sendBeacon();
}

/** Runs to the end of the next downlink frame. */
export function sendDownlink(): Command {
  host.untilFrame(wire.DATA);
  return host.finish();
}

export function nextObservations(): Command {
  return host.until(CommandType.Epoch);
}
