// Steps that the AP's specs share.
import { CommandType, Coupling, EventType, PlanFlag, Setting } from "../../../assembly/abi";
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

/** A client's frame ends, and is acknowledged. Returns the ACK. */
export function hear(head: i32[], payloadBytes: i32 = 100, levelQ8: i32 = host.STRONG): Command {
  host.busy();
  host.receive(head, payloadBytes, levelQ8);
  host.idle();
  return host.finish();
}

export function admit(client: i32, levelQ8: i32 = host.STRONG, head: i32[] = wire.reporting(client)): void {
  hear(head, 0, levelQ8);
  host.setProbe(client, levelQ8);
}

/** A client says that it holds frames, of so many bytes on the air. */
export function hearOfBacklog(client: i32, frames: i32, nextBytes: i32 = 136): void {
  admit(client, host.STRONG, wire.linked(wire.reporting(client), 0, frames, nextBytes));
}

export function stagePlan(flags: i32, entries: i32[]): void {
  assert(host.tell(EventType.Plan, flags, 0, 0, 0, wire.planBytes(entries)) >= 0, "bad plan");
}

function admitAll(): void {
  for (let client = 1; client <= 3; client++) admit(client);
  sendBeacon();
}

/** Lets the open round pass that follows a beacon. */
export function passOpenRound(): void {
  const header = sendHeader(RoundKind.Open);
  host.runTo(header.endUs + wire.durationOf(header));
}

/** An AP with clients 1 to 3 and a plan in force, which has sent its first beacon. Pilots are heard, and no requests. */
export function startCell(flags: i32 = 0, entries: i32[] = [], settings: i32[] = []): void {
  host.start(0, settings);
  stagePlan(flags, entries);
  host.setPilot((flags & PlanFlag.Ordered) !== 0 ? host.SILENCE : host.STRONG);
  admitAll();
  if ((flags & PlanFlag.Ordered) !== 0) passOpenRound();
}

/** The same for a host with every feature. `entries` are those of `wire.partBytes`. */
export function startScheduled(entries: i32[] = [], settings: i32[] = []): void {
  const features: i32[] = [Setting.Features, host.ALL_FEATURES];
  host.start(0, features.concat(settings));
  assert(
    host.tell(EventType.PlanPart, PlanFlag.Ordered, 0, entries.length / 5, 0, wire.partBytes(entries)) >= 0,
    "bad plan",
  );
  admitAll();
  passOpenRound();
}

/** Runs to the end of the next header of any kind. */
export function nextRound(): Command {
  host.untilFrame(wire.HEADER);
  return host.finish();
}

/** The client answers now, as far under its full power as it was told to. */
export function acknowledge(sent: Command, lost: i32 = 0): void {
  host.receive(wire.answer(sent, lost), 0, host.STRONG - wire.backoffQ8(sent));
}

/** Runs to the end of the next downlink, and acknowledges all but the places in `lost`, as bits. */
export function deliverDownlink(lost: i32 = 0): Command {
  const sent = sendDownlink();
  host.skipTo(sent.endUs + wire.durationOf(sent));
  acknowledge(sent, lost);
  host.catchUp();
  return sent;
}

/** Runs to the end of the next downlink frame. */
export function sendDownlink(): Command {
  host.untilFrame(wire.DATA);
  return host.finish();
}

/** An uplink starts at that time, and lasts 248 µs. With no `head` it is not decoded. */
export function playUplink(atUs: i32, head: i32[] = []): void {
  host.runTo(atUs + 4);
  host.busy();
  host.runTo(atUs + 248);
  if (head.length > 0) host.receive(head, 1500);
  host.idle();
}

/** Client 1 has 300-byte frames waiting, and client 2 five of 1500. Returns their round's header. */
export function startPair(couplingDb: i32, mostRate: i32 = 7, settings: i32[] = []): Command {
  startScheduled([1, 2, 1, mostRate, Coupling.Zero + 2 * couplingDb], settings);
  host.enqueueMany(1, 40, 300);
  hearOfBacklog(2, 5, 1536);
  return nextRound();
}

export function nextObservations(): Command {
  return host.until(CommandType.Epoch);
}
