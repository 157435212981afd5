import { Listen } from "../../assembly/abi.js";
import { LISTEN_LATE } from "../../assembly/baselines/abi.js";
import { type Board, Carrier } from "./board.js";
import type { Ether } from "./ether.js";
import { durationField } from "./frames.js";
import { type Receiver, Reception } from "./receiver.js";
import { GROUP, Kind } from "./signal.js";
import type { Station } from "./station.js";

/** Tells the stations that listen for it when their carrier changes. */
export class CarrierSense {
  /** When the stations that allow it are told, late, of an idle channel. */
  lateUs = Infinity;
  readonly #lateFlag: number;

  /** `gapUs` is how long an idle channel can be held back: from a frame's end until its ACK is sensed. */
  constructor(
    private readonly board: Board,
    private readonly air: Ether,
    private readonly stations: readonly Station[],
    private readonly receiver: Receiver,
    private readonly gapUs: number,
  ) {
    // Among hidden nodes each has its own gaps, so none is held back.
    this.#lateFlag = receiver.allSense ? LISTEN_LATE : 0;
  }

  onSensed(): void {
    const { listening, carrier } = this.board;
    for (let id = 0; id < listening.length; id++) {
      if (listening[id] & Listen.Carrier && carrier[id] !== Carrier.Busy) this.report(this.stations[id]);
    }
  }

  onEnded(): void {
    const { listening, carrier, nowUs } = this.board;
    const lateFlag = this.#lateFlag;
    let anyLate = false;
    for (let id = 0; id < listening.length; id++) {
      if (!(listening[id] & Listen.Carrier)) continue;
      if (listening[id] & lateFlag && carrier[id] === Carrier.Busy) anyLate = true;
      else this.report(this.stations[id]);
    }
    if (anyLate) this.lateUs = nowUs + this.gapUs;
  }

  reportLate(): void {
    const { listening } = this.board;
    this.lateUs = Infinity;
    if (this.air.active.some((signal) => signal.sensed && !signal.muted)) return;
    for (let id = 0; id < listening.length; id++) {
      if (listening[id] & LISTEN_LATE) this.report(this.stations[id]);
    }
  }

  /** A half-duplex radio senses nothing while it sends. */
  report(station: Station): void {
    const { id } = station;
    const { receiver } = this;
    const { carrier } = this.board;
    if (station.onAir && !receiver.fullDuplex[id]) return;
    const { active } = this.air;
    for (let k = 0; k < active.length; k++) {
      if (!active[k].sensed || !receiver.senses(active[k], id)) continue;
      if (carrier[id] !== Carrier.Busy) {
        carrier[id] = Carrier.Busy;
        station.tellBusy();
      }
      return;
    }
    const before = carrier[id];
    carrier[id] = Carrier.Idle;
    if (before === Carrier.Busy) this.#reportIdle(station);
    else if (before === Carrier.Unknown) station.tellIdle(this.#idleUs(id), 0, 0);
  }

  /** With what the radio made of the frames that ended last. */
  #reportIdle(station: Station): void {
    const { id } = station;
    const { ending } = this.air;
    let duration = 0;
    let failed = 0;
    let idleUs = 0;
    for (let k = 0; k < ending.length; k++) {
      const signal = ending[k];
      idleUs = Math.min(this.board.nowUs - signal.endUs, this.gapUs) | 0;
      if (signal.kind <= Kind.Pilot) continue;
      const handed = signal.to === GROUP || signal.to === id;
      const reception = handed ? station.lastReception : this.receiver.receive(signal, id, signal.endUs);
      if (reception === Reception.Failed) failed = 1;
      else if (reception === Reception.Good && !handed) duration = durationField(signal.head);
    }
    station.tellIdle(idleUs, duration, failed);
  }

  #idleUs(node: number): number {
    let sinceUs = 0;
    for (const signal of this.air.recent) {
      if (signal.endUs > sinceUs && this.receiver.senses(signal, node)) sinceUs = signal.endUs;
    }
    return Math.min(this.board.nowUs - sinceUs, 2 ** 30) | 0;
  }
}
