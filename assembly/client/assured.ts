// A client under an ordered plan, where the headers name it. scheme.ts says what each function is for.
import { Coupling, Setting } from "../abi";
import { now, rebased } from "../core/clock";
import { below } from "../core/random";
import { clamp } from "../core/range";
import * as settings from "../core/settings";
import {
  allowedIn,
  grantOf,
  handicapIn,
  kindOf,
  RoundKind,
  STRICT_Q8,
  scheduledLeadUs,
  symbolsIn,
  uplinkOf,
} from "../frames/round";
import { uplinkBackoffQ8 } from "../phy/layout";
import { GUARD_Q8, powerStepQ8 } from "../phy/power";
import { dataRate, selectedFromQ8, selectRate, sureRate, UNUSABLE } from "../phy/rate";
import * as cell from "./cell";
import * as probe from "./probe";
import * as turn from "./turn";
import { Access } from "./turn";
import * as uplink from "./uplink";

/** The longest retreat is then half a second, in which a client out of reach wastes under 1% of the time. */
const MOST_DOUBLINGS: i32 = 12;

/** Of the last header that named this client. */
let grant: i32 = 0;
/** Unasked attempts that have failed of late, and until when the client makes no other. */
let failures: i32 = 0;
let _retreatUntil: i32 = 0;

export function retreatUntil(): i32 {
  return _retreatUntil;
}

export function reset(): void {
  failures = 0;
  _retreatUntil = 0;
}

export function rebase(): void {
  _retreatUntil = rebased(_retreatUntil);
}

/** The AP does not know of the client's frame. */
function wantsIn(): bool {
  return !uplink.announced() && now() >= _retreatUntil;
}

export function requests(kind: RoundKind): bool {
  return kind !== RoundKind.Open && !settings.stock() && wantsIn() && cell.aloneRate() !== UNUSABLE;
}

/**
 * Clients that cannot hear each other collide however many turns there are, and leave the AP no gap. So after each
 * failure of a frame that went unasked, a client stays away for a random time, whose range doubles beyond 802.11's.
 */
export function onAttempt(unasked: bool, acknowledged: bool): void {
  if (acknowledged) {
    failures >>= 1;
    _retreatUntil = 0;
  } else if (unasked) {
    const slots = below((settings.read(Setting.CwMin) + 1) << failures);
    _retreatUntil = now() + min(slots, (5 * settings.epochUs()) / settings.slotUs()) * settings.slotUs();
    failures = min(failures + 1, MOST_DOUBLINGS);
  }
}

function offerPoll(withPilot: bool): void {
  const how = !withPilot ? Access.Polled : symbolsIn(grant) === 0 ? Access.PolledFirst : Access.Granted;
  // The downlink client has locked on to its own frame by the time that this one starts.
  const leadUs = scheduledLeadUs(withPilot) + (how === Access.Granted ? settings.slotUs() : 0);
  turn.offer(how, now() + leadUs, symbolsIn(grant));
}

export function readHeader(header: usize, wanting: bool): void {
  const kind = kindOf(header);
  if (kind === RoundKind.Open) {
    if (wanting && wantsIn()) turn.offerOpen(header);
  } else if (uplinkOf(header) === settings.node()) {
    grant = grantOf(header);
    uplink.setAnnounced(wanting);
    if (wanting) offerPoll(kind === RoundKind.Downlink);
  }
}

/** The header's own level has just told the client its link. */
function snrQ8(): i32 {
  return cell.snrAtAp() - handicapIn(grant);
}

/** For a poll with no downlink beside it, or `UNUSABLE`. The handicap lowers the rate, and never makes the link unusable. */
export function polledRate(): i32 {
  const rate = uplink.waryOf(dataRate(max(snrQ8(), min(cell.snrAtAp(), selectedFromQ8(0)))));
  return rate === UNUSABLE || allowedIn(grant) !== STRICT_Q8 || uplink.fits(rate, turn.symbols())
    ? rate
    : UNUSABLE;
}

/** The interference over the noise that full power would cause. A probe that is not heard may lie just under the threshold. */
function couplingQ8(pilotQ8: i32): i32 {
  return settings.maxPowerQ8() + probe.bounded(pilotQ8) - cell.betaQ8() + GUARD_Q8;
}

/** The client stays out if it cannot keep to the interference, or its frame to the length. */
export function sendGranted(pilotQ8: i32): bool {
  const backoffQ8 = uplinkBackoffQ8(couplingQ8(pilotQ8), allowedIn(grant), powerStepQ8());
  const sinrQ8 = snrQ8() - backoffQ8;
  const rate = sureRate(sinrQ8, selectRate(sinrQ8));
  if (rate === UNUSABLE || backoffQ8 > settings.powerRangeQ8()) return false;
  return uplink.sendIfFits(turn.startAt(), rate, settings.maxPowerQ8() - backoffQ8, turn.symbols());
}

/** What a pilot's level says, as a `Coupling`. */
export function reportValue(pilotQ8: i32): i32 {
  return clamp(((couplingQ8(pilotQ8) + Coupling.StepQ8 - 1) >> 7) + Coupling.Zero, 1, 255);
}
