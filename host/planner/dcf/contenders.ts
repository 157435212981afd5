import { ackRate, airtimeUs, CONTROL_BYTES, type Timing } from "../../phy/airtime.js";

/** 802.11's contention, as the nodes' settings have it. */
export interface DcfRules {
  cwMin: number;
  cwMax: number;
  attempts: number;
}

export const DCF_11A: DcfRules = { cwMin: 15, cwMax: 1023, attempts: 7 };

/** A flow as half-duplex 802.11 would carry it. Node 0 is the AP. */
export interface DcfFlow {
  from: number;
  to: number;
  demandFps: number;
  rate: number;
  /** Of one transmission: its frames, its airtime, and that of its ACK. */
  frames: number;
  dataUs: number;
  ackUs: number;
  /** The chance that a frame arrives when nothing collides with it. */
  delivery: number;
  /** The most of the time for which it has a frame, if its sender must wait for answers. */
  busy?: number;
}

/** What EIFS adds to DIFS, in slots. */
export function eifsSlots(timing: Timing): number {
  return (timing.sifsUs + airtimeUs(ackRate(0, timing), CONTROL_BYTES, timing)) / timing.slotUs;
}

/** What it costs to get one transmission through the backoff, with its retries. */
export interface Backoff {
  /** Idle slots counted. */
  slots: number;
  /** Attempts that may collide, and those after a draw of 0, which go before anyone else has counted a slot. */
  contended: number;
  free: number;
  /** Frames delivered. */
  frames: number;
}

/** Of the contended attempts, rivals leave the share `unharmed` to be answered, and the share `spared` of their frames. */
export function backoffOf(
  { frames, delivery }: DcfFlow,
  unharmed: number,
  spared: number,
  rules: DcfRules,
): Backoff {
  const answered = 1 - (1 - delivery) ** frames;
  const cost = { slots: 0, contended: 0, free: 0, frames: 0 };
  let reached = 1;
  for (let attempt = 0, window = rules.cwMin; attempt < rules.attempts; attempt++) {
    const free = 1 / (window + 1);
    cost.slots += (reached * window) / 2;
    cost.contended += reached * (1 - free);
    cost.free += reached * free;
    cost.frames += reached * (free + (1 - free) * spared) * delivery * frames;
    reached *= 1 - (free + (1 - free) * unharmed) * answered;
    window = Math.min(2 * window + 1, rules.cwMax);
  }
  return cost;
}
