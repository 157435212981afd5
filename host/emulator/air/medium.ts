import { CommandType, EventType, Limit, Listen } from "../../../assembly/abi.js";
import { LISTEN_SENDER, SENDER_BYTES } from "../../../assembly/baselines/abi.js";
import { headerUs, symbolsUs, type Timing } from "../../phy/airtime.js";
import { toRatio } from "../../phy/decibels.js";
import type { Board } from "../core/board.js";
import { CarrierSense } from "./carrier-sense.js";
import type { Channel } from "./channel.js";
import { Ether } from "./ether.js";
import { kindOf, receiverOf } from "./frames.js";
import type { FrontEnd } from "./front-end.js";
import type { Order } from "./order.js";
import type { Radio } from "./radio.js";
import { type Receiver, Reception } from "./receiver.js";
import { type Cargo, Fault, GROUP, Kind, NOBODY, Signal } from "./signal.js";

export interface AirWatcher {
  cargoOf(handle: number, to: number): Cargo;
  /** Of a tone, a pilot or a frame, also one in a burst. It may set the signal's fault. */
  onStart(signal: Signal): void;
  /** Of a tone, a pilot, a lone frame or a whole burst. */
  onEnd(signal: Signal): void;
}

/** The signals on the air, and the events that they cause at each radio. */
export class Medium {
  nextUs = Infinity;
  readonly carrier: CarrierSense;
  readonly #radios: Radio[] = [];
  readonly #stockRadios: Radio[] = [];
  readonly #addresses = new Int16Array(Limit.Cells * 256).fill(NOBODY);
  readonly #air = new Ether();
  readonly #takers: Int32Array;
  #lastPowerQ8 = 0;
  #lastPowerMw = 1;

  constructor(
    private readonly board: Board,
    private readonly channel: Channel,
    private readonly receiver: Receiver,
    private readonly frontEnd: FrontEnd,
    private readonly timing: Timing,
    /** From a frame's start until a radio reports it. */
    private readonly receiveStartUs: number,
    private readonly watcher: AirWatcher,
  ) {
    this.#takers = new Int32Array(board.dueUs.length);
    this.carrier = new CarrierSense(board, this.#air, this.#radios, receiver, timing);
  }

  /** In the order of their ids. */
  attach(radio: Radio): void {
    this.#radios.push(radio);
    if (radio.stock) this.#stockRadios.push(radio);
    this.#addresses[radio.site.cell * 256 + radio.site.local] = radio.id;
  }

  /** Puts a radio's pending transmission on the air. */
  start(radio: Radio): void {
    const { nowUs } = this.board;
    const order = radio.takeOrder();
    const signal = new Signal(radio.id, this.channel.gains(radio.id, nowUs), order.frames[0], []);
    signal.startUs = nowUs;
    signal.endUs = nowUs + order.durationUs(radio.timing);
    signal.dataUs = nowUs + headerUs(order.bytes, radio.timing);
    signal.rate = order.rate;
    signal.powerQ8 = this.frontEnd.powerQ8(order.powerQ8, radio.id);
    if (signal.powerQ8 !== this.#lastPowerQ8) {
      this.#lastPowerQ8 = signal.powerQ8;
      this.#lastPowerMw = toRatio(signal.powerDbm);
    }
    signal.powerMw = this.#lastPowerMw;
    if (this.receiver.fullDuplex[radio.id])
      signal.echoMw = signal.powerMw * signal.gains.ratio[radio.id] * this.frontEnd.echoFactor(radio.id);
    signal.muted = this.receiver.muted[radio.id] === 1;
    if (order.count === 0) signal.kind = order.type === CommandType.Tone ? Kind.Tone : Kind.Pilot;
    else this.#fill(signal, order);
    signal.nextUs = nowUs + this.timing.senseUs;
    this.#air.start(signal);
    this.receiver.onStart(signal);
    this.nextUs = Math.min(this.nextUs, signal.nextUs);
    radio.onAir = signal;
    this.watcher.onStart(signal.frames?.[0] ?? signal);
  }

  /** Puts an interferer's signal on the air. */
  startNoise(signal: Signal): void {
    signal.nextUs = signal.startUs + this.timing.senseUs;
    this.#air.start(signal);
    this.nextUs = Math.min(this.nextUs, signal.nextUs);
  }

  /** Does what is due at `nextUs`: ends first, then carriers that are sensed, then preambles and frames within bursts. */
  advance(): void {
    const { nowUs } = this.board;
    const { carrier } = this;
    const { active } = this.#air;
    while (carrier.slots.nextUs === nowUs) carrier.slots.giveBack(carrier.slots.first);
    let kept = 0;
    let anyEnded = false;
    let anySensed = false;
    for (let k = 0; k < active.length; k++) {
      const signal = active[k];
      if (signal.endUs === nowUs) {
        if (!anyEnded) this.#air.forgetEnding();
        anyEnded = true;
        this.#air.end(signal);
        continue;
      }
      active[kept++] = signal;
      if (signal.nextUs === nowUs && !signal.sensed) {
        signal.sensed = anySensed = true;
        this.#expect(signal);
      }
    }
    while (active.length > kept) active.pop();
    if (anyEnded) this.#end();
    if (anySensed) {
      this.receiver.onSensed(active, nowUs - this.timing.senseUs);
      carrier.onSensed();
    }
    if (carrier.lateUs === nowUs) carrier.reportLate();
    for (let k = 0; k < active.length; k++) if (active[k].nextUs === nowUs) this.#proceed(active[k]);
    let nextUs = Math.min(carrier.lateUs, carrier.slots.nextUs);
    for (let k = 0; k < active.length; k++) nextUs = Math.min(nextUs, active[k].nextUs);
    this.nextUs = nextUs;
  }

  /** A radio has begun to listen for `ReceiveStart`, perhaps within a preamble. */
  onStartListener(): void {
    const { active } = this.#air;
    for (let k = 0; k < active.length; k++) {
      const signal = active[k];
      if (!signal.sensed || signal.announceUs < Infinity) continue;
      if (signal.startUs + this.receiveStartUs <= this.board.nowUs) continue;
      this.#expect(signal);
      this.nextUs = Math.min(this.nextUs, signal.nextUs);
    }
  }

  /** The level that answers a `MeasurePilot`. A correlator picks out pilots, and all else is noise to it. */
  measurePilot(node: number, startUs: number, endUs: number): number {
    if (this.receiver.muted[node]) return this.frontEnd.levelQ8(-Infinity, node);
    let pilots = 0;
    let others = 0;
    const signals = this.#air.within(startUs, endUs);
    for (let k = 0; k < signals.length; k++) {
      const signal = signals[k];
      if (signal.muted) continue;
      const energy = (Math.min(signal.endUs, endUs) - Math.max(signal.startUs, startUs)) * signal.mwAt(node);
      if (signal.kind === Kind.Pilot && signal.fault === Fault.None && signal.from !== node) pilots += energy;
      else others += energy;
    }
    const windowUs = endUs - startUs;
    return this.frontEnd.pilotQ8(pilots / windowUs, others / windowUs, windowUs, node);
  }

  #fill(signal: Signal, order: Order): void {
    const { watcher } = this;
    signal.measure();
    signal.kind = kindOf(signal.head, signal.payloadBytes);
    signal.to = receiverOf(signal.head, this.#addresses);
    if (order.count === 1) {
      if (signal.kind === Kind.Data) signal.packet = watcher.cargoOf(signal.buffer.handle, signal.to);
      return;
    }
    signal.frames = [];
    let startUs = signal.startUs;
    for (let index = 0; index < order.count; index++) {
      const { handle, untilBytes } = order.frames[index];
      const frame = signal.frameOf(order.frames[index]);
      frame.packet = watcher.cargoOf(handle, signal.to);
      frame.startUs = startUs;
      frame.endUs = startUs = signal.dataUs + symbolsUs(signal.rate, untilBytes, this.timing);
      signal.frameBytes = untilBytes;
      signal.frames.push(frame);
    }
  }

  /** Sets the times of a signal that has been sensed. Its start is announced only if a radio listens for that. */
  #expect(signal: Signal): void {
    const { listening, startListeners } = this.board;
    if (signal.kind > Kind.Pilot && startListeners > 0) {
      const reportUs = signal.startUs + this.receiveStartUs;
      if (signal.to >= 0 && listening[signal.to] & LISTEN_SENDER) {
        const knownUs = signal.dataUs + symbolsUs(signal.rate, SENDER_BYTES, this.timing);
        if (signal.kind === Kind.Data) signal.announceUs = Math.max(knownUs, reportUs);
      } else if (startListeners > (listening[signal.from] & Listen.ReceiveStart ? 1 : 0))
        signal.announceUs = reportUs;
    }
    signal.nextUs = Math.min(signal.announceUs, (signal.frames?.[signal.ended] ?? signal).endUs);
  }

  #proceed(signal: Signal): void {
    const { nowUs } = this.board;
    const { frames } = signal;
    if (signal.announceUs === nowUs) this.#announce(signal);
    if (frames?.[signal.ended].endUs === nowUs) {
      this.#handRound(frames[signal.ended++]);
      this.watcher.onStart(frames[signal.ended]);
    }
    signal.nextUs = Math.min(signal.announceUs, (frames?.[signal.ended] ?? signal).endUs);
  }

  #announce(signal: Signal): void {
    const { listening, nowUs } = this.board;
    signal.announceUs = Infinity;
    for (let id = 0, left = this.board.startListeners; left > 0 && id < listening.length; id++) {
      if (!(listening[id] & Listen.ReceiveStart)) continue;
      left--;
      const wantsSender = (listening[id] & LISTEN_SENDER) !== 0;
      if (wantsSender && signal.to !== id) continue;
      const untilUs = wantsSender ? nowUs : signal.startUs + this.timing.preambleUs;
      if (this.receiver.receive(signal, id, untilUs) !== Reception.Good) continue;
      const sender = wantsSender ? this.#radios[signal.from].site.local : 0;
      const levelQ8 = this.#levelQ8(signal, id);
      this.#radios[id].tell(EventType.ReceiveStart, levelQ8, signal.rate, signal.frameBytes, sender, 0);
    }
  }

  #levelQ8(signal: Signal, node: number): number {
    return this.frontEnd.levelQ8(signal.powerDbm + signal.gains.db[node], node);
  }

  #end(): void {
    const { ending } = this.#air;
    const radios = this.#radios;
    for (const { kind, from } of ending) if (kind !== Kind.Noise) radios[from].onAir = undefined;
    for (const signal of ending)
      if (signal.kind !== Kind.Noise) radios[signal.from].tellDone(this.#tonesHeard(signal));
    for (const signal of ending) {
      if (signal.kind === Kind.Noise) continue;
      this.#handRound(signal.frames?.[signal.ended] ?? signal);
      this.watcher.onEnd(signal);
    }
    this.carrier.onEnded();
  }

  #tonesHeard(tone: Signal): number {
    let heard = 0;
    if (tone.kind !== Kind.Tone) return heard;
    for (const other of tone.overlaps) {
      if (other.kind === Kind.Tone && this.receiver.senses(other, tone.from)) heard |= 1 << other.rate;
    }
    // Its own subchannel is filled by its own tone.
    return heard & ~(1 << tone.rate);
  }

  /** Gives a frame that has ended to those whom it is addressed to, and to every stock radio. */
  #handRound(frame: Signal): void {
    const radios = this.#radios;
    const stockRadios = this.#stockRadios;
    const takers = this.#takers;
    let count = 0;
    if (frame.to === GROUP) {
      for (let id = 0; id < radios.length; id++) if (this.#takes(frame, radios[id])) takers[count++] = id;
    } else {
      if (frame.to >= 0 && this.#takes(frame, radios[frame.to])) takers[count++] = frame.to;
      for (let k = 0; k < stockRadios.length; k++) {
        const radio = stockRadios[k];
        if (radio.id !== frame.to && this.#takes(frame, radio)) takers[count++] = radio.id;
      }
    }
    // Each node has its own memory. Written in one go, their cache misses overlap.
    let length = 0;
    for (let k = 0; k < count; k++) length = radios[takers[k]].showFrame(frame);
    for (let k = 0; k < count; k++)
      radios[takers[k]].tellFrame(frame, this.#levelQ8(frame, takers[k]), length);
  }

  /** Notes what a radio makes of a frame, and says whether it is good. */
  #takes(frame: Signal, radio: Radio): boolean {
    const reception = this.receiver.receive(frame, radio.id, frame.endUs);
    let follows = frame.burst !== undefined && frame.startUs > frame.burst.startUs;
    if (radio.stock) {
      if (reception === Reception.Missed) return false;
      follows = radio.lastHeard === frame.burst && follows;
      radio.lastHeard = frame.burst ?? frame;
    }
    if (!follows || reception > radio.lastReception) radio.lastReception = reception;
    return reception === Reception.Good;
  }
}
