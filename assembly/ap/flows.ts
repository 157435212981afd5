// Which flows have frames, and whose turn it is. A flow is one client's traffic in one direction.
//
// A light flow, whose queue runs empty, earns credit, an equal share of the airtime, and goes first while that lasts.
// Then, in each cycle, a flow that has no place in the plan gets one turn. The plan gets the rest.

import { Feature } from "../abi";
import { PEERS } from "../core/build";
import { clear } from "../core/bytes";
import { add, has, remove, SET_BYTES } from "../core/sets";
import * as settings from "../core/settings";
import { PRESENT, WAITING } from "../mac/queues";
import { airtime, CONTROL_BYTES } from "../phy/airtime";
import { highest, READY } from "./clients";
import * as plan from "./plan";

/** A flow's number is its client's, plus this for an uplink. 0 is none. */
export const UPLINK: i32 = 256;
/** The plan gets a round for each of its clients, but a cycle stays short enough for a flow that has no credit. */
const MOST_PLAN_ROUNDS: i32 = 32;
/** Credit is saved up for so many epochs, and for no more than a quarter of one, so that it holds nobody up for long. */
const SAVED_EPOCHS: i32 = 16;

/** Clients that have said they hold frames, and wait to be polled. */
export const POLLED: usize = memory.data(SET_BYTES, 4);
/** By flow: its queue has been empty in this epoch; it has credit; and it has had its turn in this cycle. */
const DRAINED: usize = memory.data(2 * SET_BYTES, 4);
const CREDITED: usize = memory.data(2 * SET_BYTES, 4);
const SPENT: usize = memory.data(2 * SET_BYTES, 4);
/** By client, a u16 of symbols for each of its flows. */
const CREDITS: usize = memory.data(4 * PEERS, 4);

/** The size of `POLLED`. */
let _polledClients: i32 = 0;
/** What is left of the plan's part of this cycle. */
let _planRounds: i32 = 0;
let lastCredited: i32 = 0;
/** What a round costs beside its data. Under stretched timing that is nearly all of it. */
let roundSymbols: i32 = 0;

export function polledClients(): i32 {
  return _polledClients;
}

/** A plan with no weight may have come within the cycle, and nothing can be drawn from that. */
export function planRounds(): i32 {
  return plan.totalWeight() > 0 ? _planRounds : 0;
}

export function downlinkOf(client: i32): i32 {
  return client;
}

export function uplinkOf(client: i32): i32 {
  return UPLINK + client;
}

function creditOf(flow: i32): usize {
  return CREDITS + (flow & (UPLINK - 1)) * 4 + (flow >> 8) * 2;
}

export function reset(): void {
  clear(POLLED, SET_BYTES);
  clear(DRAINED, 2 * SET_BYTES);
  clear(CREDITED, 2 * SET_BYTES);
  clear(CREDITS, 4 * PEERS);
  _polledClients = 0;
  lastCredited = 0;
  roundSymbols =
    (3 * settings.sifsUs() + 4 * settings.slotUs() + airtime(0, CONTROL_BYTES)) / settings.symbolUs();
  newCycle();
}

export function newCycle(): void {
  clear(SPENT, 2 * SET_BYTES);
  _planRounds = plan.totalWeight() > 0 ? min(plan.clients(), MOST_PLAN_ROUNDS) : 0;
}

export function hasDownlink(client: i32): bool {
  return has(WAITING, client) && has(READY, client);
}

export function hasUplink(client: i32): bool {
  return has(POLLED, client) && has(READY, client);
}

export function isPlanned(flow: i32): bool {
  return has(plan.plannedFlows(), flow);
}

function hasCredit(flow: i32): bool {
  return has(CREDITED, flow);
}

/** A frame has found the flow's queue empty. */
export function wake(flow: i32): void {
  add(DRAINED, flow);
}

export function startPolling(client: i32): void {
  if (has(POLLED, client) || !has(PRESENT, client)) return;
  add(POLLED, client);
  _polledClients++;
  wake(uplinkOf(client));
}

export function stopPolling(client: i32): void {
  if (!has(POLLED, client)) return;
  remove(POLLED, client);
  _polledClients--;
}

function earn(flow: i32, active: bool, share: i32, most: i32): void {
  if (active && !has(DRAINED, flow)) return;
  // A planner that knows the margins leaves light flows out. Credit would take the others from their partners.
  if (isPlanned(flow) && settings.uses(Feature.Margins)) return;
  remove(DRAINED, flow);
  add(CREDITED, flow);
  store<u16>(creditOf(flow), min(<i32>load<u16>(creditOf(flow)) + share, most));
}

/** Once an epoch, in a cell of so many clients. One that is not there earns nothing, or all would arrive with a small cell's share. */
export function review(client: i32, clients: i32): void {
  if (!has(PRESENT, client)) return;
  const epochSymbols = min(settings.epochUs() / settings.symbolUs(), 4 * 0xffff);
  const share = epochSymbols / (2 * max(clients, 1));
  const most = min(SAVED_EPOCHS * share, epochSymbols >> 2);
  earn(downlinkOf(client), has(WAITING, client), share, most);
  earn(uplinkOf(client), has(POLLED, client), share, most);
}

/** For a round in the flow's own turn. A partner rides free. */
export function charge(flow: i32, dataSymbols: i32): void {
  const left = <i32>load<u16>(creditOf(flow)) - dataSymbols - roundSymbols;
  store<u16>(creditOf(flow), max(left, 0));
  if (left <= 0) remove(CREDITED, flow);
}

export function spendPlanRound(): void {
  _planRounds--;
}

/** A client has sent a frame without a poll. Says whether it had neither credit nor a turn left. */
export function comesUnasked(client: i32, dataSymbols: i32): bool {
  const flow = uplinkOf(client);
  const overdrawn = !hasCredit(flow) && has(SPENT, flow);
  if (!hasCredit(flow)) add(SPENT, flow);
  charge(flow, dataSymbols);
  return overdrawn;
}

/** The flows with frames among 32, from `flow` on. */
function activeFrom(flow: i32): i32 {
  const at = (flow & (UPLINK - 1)) >> 3;
  return load<i32>((flow < UPLINK ? WAITING : POLLED) + at) & load<i32>(READY + at);
}

/** The next 32 flows that can have clients, going round. */
function after(flow: i32): i32 {
  return (flow & (UPLINK - 1)) + 32 <= highest() ? flow + 32 : (flow & UPLINK) ^ UPLINK;
}

/** Takes the next flow that has both frames and credit, in turn; or 0. */
export function nextCredited(): i32 {
  let from = lastCredited & ~31;
  let mask = -2 << (lastCredited & 31);
  for (let left = 2 * (highest() >> 5) + 3; left > 0; left--, from = after(from)) {
    const bits = activeFrom(from) & load<i32>(CREDITED + (from >> 3)) & mask;
    mask = -1;
    if (bits === 0) continue;
    lastCredited = from + ctz(bits);
    return lastCredited;
  }
  return 0;
}

/** Takes a flow that has frames, no place in the plan, and its turn in this cycle still to come; or 0. */
export function nextUnplanned(): i32 {
  let from = 0;
  do {
    const bits =
      activeFrom(from) & ~load<i32>(plan.plannedFlows() + (from >> 3)) & ~load<i32>(SPENT + (from >> 3));
    if (bits !== 0) {
      add(SPENT, from + ctz(bits));
      return from + ctz(bits);
    }
    from = after(from);
  } while (from !== 0);
  return 0;
}
