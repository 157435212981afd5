import { CommandType, EventType, Limit, Listen } from "../../assembly/abi.js";
import { LISTEN_SENDER, SENDER_BYTES } from "../../assembly/baselines/abi.js";
import { airtimeUs, type Timing } from "../phy/airtime.js";
import { type Channel, toDb, toRatio } from "./channel.js";
import { durationField, kindOf, receiverOf } from "./frames.js";
import { type Receiver, Reception } from "./receiver.js";
import { Fault, GROUP, Kind, NOBODY, Signal } from "./signal.js";
import { type Board, Carrier, type Station } from "./station.js";

export interface AirWatcher {
  /** May set the signal's packet and fault. */
  onStart(signal: Signal, handle: number): void;
  onEnd(signal: Signal): void;
}

/** Ended signals that are remembered, for pilot measurements and for how long the channel has been idle. */
const REMEMBERED = 8;

/** The signals on the air, and the events that they cause at each radio. */
export class Medium {
  nextUs = Infinity;
  /** The frame that a station is being handed. */
  arriving: Signal | undefined = undefined;
  readonly #stations: Station[] = [];
  readonly #aps: Station[] = [];
  readonly #addresses = new Int16Array(Limit.Cells * 256).fill(NOBODY);
  readonly #active: Signal[] = [];
  readonly #ending: Signal[] = [];
  readonly #ended: Signal[] = [];
  #endedCount = 0;
  #lastPowerQ8 = 0;
  #lastPowerMw = 1;

  constructor(
    private readonly board: Board,
    private readonly channel: Channel,
    private readonly receiver: Receiver,
    private readonly timing: Timing,
    private readonly watcher: AirWatcher,
  ) {}

  /** In the order of their ids. */
  attach(station: Station): void {
    this.#stations.push(station);
    if (station.site.local === 0) this.#aps.push(station);
    this.#addresses[station.site.cell * 256 + station.site.local] = station.id;
  }

  /** Puts a station's pending transmission on the air. */
  start(station: Station): void {
    const { nowUs } = this.board;
    const signal = new Signal(station.id, this.channel.gains(station.id, nowUs), station.takeHead());
    signal.startUs = nowUs;
    signal.rate = station.pendingRate;
    signal.powerQ8 = station.pendingPowerQ8;
    if (signal.powerQ8 !== this.#lastPowerQ8) {
      this.#lastPowerQ8 = signal.powerQ8;
      this.#lastPowerMw = toRatio(signal.powerDbm);
    }
    signal.powerMw = this.#lastPowerMw;
    signal.muted = this.receiver.muted[station.id] === 1;
    if (station.pendingType === CommandType.Transmit) {
      signal.headBytes = station.pendingHeadBytes;
      signal.payloadBytes = station.pendingPayloadBytes;
      signal.kind = kindOf(signal.head, signal.payloadBytes);
      signal.to = receiverOf(signal.head, this.#addresses);
      signal.endUs = nowUs + airtimeUs(signal.rate, signal.frameBytes, this.timing);
    } else {
      signal.kind = station.pendingType === CommandType.Tone ? Kind.Tone : Kind.Pilot;
      signal.endUs = nowUs + station.pendingDetail;
    }
    signal.nextUs = nowUs + this.timing.senseUs;
    for (const other of this.#active) {
      other.overlaps.push(signal);
      signal.overlaps.push(other);
    }
    this.#active.push(signal);
    this.nextUs = Math.min(this.nextUs, signal.nextUs);
    station.onAir = signal;
    station.transmitUs = Infinity;
    this.watcher.onStart(signal, station.pendingDetail);
  }

  /** Does what is due at `nextUs`: ends first, then carriers that are sensed, then preambles. */
  advance(): void {
    const { nowUs } = this.board;
    const active = this.#active;
    const ending = this.#ending;
    let kept = 0;
    let newlySensed = false;
    for (let k = 0; k < active.length; k++) {
      const signal = active[k];
      if (signal.endUs === nowUs) ending.push(signal);
      else {
        active[kept++] = signal;
        if (signal.nextUs === nowUs && !signal.sensed) {
          signal.sensed = newlySensed = true;
          signal.nextUs = this.#announceUs(signal);
        }
      }
    }
    while (active.length > kept) active.pop();
    if (ending.length > 0) this.#end();
    if (ending.length > 0 || newlySensed) this.#reportCarriers();
    for (let signal = ending.pop(); signal; signal = ending.pop()) {
      this.watcher.onEnd(signal);
      // Else each signal would keep every earlier one alive.
      while (signal.overlaps.length > 0) signal.overlaps.pop();
    }
    let nextUs = Infinity;
    for (let k = 0; k < active.length; k++) {
      const signal = active[k];
      if (signal.nextUs === nowUs) this.#announce(signal);
      if (signal.nextUs < nextUs) nextUs = signal.nextUs;
    }
    this.nextUs = nextUs;
  }

  /** Tells a station of the carrier, if that has changed. A half-duplex radio senses nothing while it sends. */
  reportCarrier(station: Station): void {
    const { id } = station;
    const { receiver } = this;
    if (station.onAir && !receiver.fullDuplex[id]) return;
    const active = this.#active;
    for (let k = 0; k < active.length; k++) {
      if (!active[k].sensed || !receiver.senses(active[k], id)) continue;
      if (station.carrier !== Carrier.Busy) {
        station.carrier = Carrier.Busy;
        station.tell(EventType.CarrierBusy, 0, 0, 0, 0, 0);
      }
      return;
    }
    if (station.carrier === Carrier.Idle) return;
    const idleUs = station.carrier === Carrier.Unknown ? this.#idleUs(id) : 0;
    station.carrier = Carrier.Idle;
    let duration = 0;
    let failed = 0;
    const ending = this.#ending;
    for (let k = 0; k < ending.length; k++) {
      const signal = ending[k];
      if (signal.kind <= Kind.Pilot) continue;
      const reception =
        signal.to === GROUP || signal.to === id
          ? station.lastReception
          : receiver.receive(signal, id, signal.endUs);
      if (reception === Reception.Failed) failed = 1;
      else if (reception === Reception.Good && signal.to !== id && signal.to !== GROUP) {
        duration = durationField(signal.head);
      }
    }
    station.tell(EventType.CarrierIdle, idleUs, duration, failed, 0, 0);
  }

  /** Answers a station's `MeasurePilot`. A correlator picks out pilots, and nothing else. */
  measurePilot(station: Station): void {
    const { id, pilotStartUs, pilotEndUs } = station;
    station.pilotEndUs = Infinity;
    let energy = 0;
    for (let list = 0; list < 2 && !this.receiver.muted[id]; list++) {
      for (const signal of list === 0 ? this.#ended : this.#active) {
        if (signal.kind !== Kind.Pilot || signal.muted || signal.fault !== Fault.None) continue;
        const sharedUs = Math.min(signal.endUs, pilotEndUs) - Math.max(signal.startUs, pilotStartUs);
        if (sharedUs > 0) energy += sharedUs * signal.powerMw * signal.gains.ratio[id];
      }
    }
    station.tell(
      EventType.Pilot,
      this.receiver.measure(toDb(energy / (pilotEndUs - pilotStartUs)), id),
      0,
      0,
      0,
      0,
    );
  }

  #idleUs(node: number): number {
    let sinceUs = 0;
    for (const signal of this.#ended) {
      if (signal.endUs > sinceUs && this.receiver.senses(signal, node)) sinceUs = signal.endUs;
    }
    return Math.min(this.board.nowUs - sinceUs, 2 ** 30) | 0;
  }

  #reportCarriers(): void {
    const { listening } = this.board;
    for (let id = 0; id < listening.length; id++) {
      if (listening[id] & Listen.Carrier) this.reportCarrier(this.#stations[id]);
    }
  }

  /** When the frame's start is to be announced, or its end if no radio listens for that. */
  #announceUs(signal: Signal): number {
    if (signal.kind <= Kind.Pilot) return signal.endUs;
    const { listening } = this.board;
    if (signal.to >= 0 && listening[signal.to] & LISTEN_SENDER) {
      return signal.kind === Kind.Data
        ? signal.startUs + airtimeUs(signal.rate, SENDER_BYTES, this.timing)
        : signal.endUs;
    }
    for (const { id } of this.#aps) {
      if (id !== signal.from && listening[id] & Listen.ReceiveStart)
        return signal.startUs + this.timing.preambleUs;
    }
    return signal.endUs;
  }

  #announce(signal: Signal): void {
    const { listening, nowUs } = this.board;
    signal.nextUs = signal.endUs;
    for (const station of this.#aps) {
      const { id } = station;
      const wantsSender = (listening[id] & LISTEN_SENDER) !== 0;
      if (!(listening[id] & Listen.ReceiveStart) || (wantsSender && signal.to !== id)) continue;
      if (this.receiver.receive(signal, id, nowUs) !== Reception.Good) continue;
      const sender = wantsSender ? this.#stations[signal.from].site.local : 0;
      station.tell(
        EventType.ReceiveStart,
        this.#levelQ8(signal, id),
        signal.rate,
        signal.frameBytes,
        sender,
        0,
      );
    }
  }

  #levelQ8(signal: Signal, node: number): number {
    return this.receiver.measure(signal.powerDbm + signal.gains.db[node], node);
  }

  #end(): void {
    for (const signal of this.#ending) {
      this.#stations[signal.from].onAir = undefined;
      this.#ended[this.#endedCount] = signal;
      this.#endedCount = (this.#endedCount + 1) % REMEMBERED;
    }
    for (const signal of this.#ending) {
      const sender = this.#stations[signal.from];
      if (sender.running) sender.tell(EventType.TransmitDone, this.#tonesHeard(signal), 0, 0, 0, 0);
    }
    for (const signal of this.#ending) {
      this.arriving = signal;
      if (signal.to >= 0) this.#hand(signal, this.#stations[signal.to]);
      else if (signal.to === GROUP) for (const station of this.#stations) this.#hand(signal, station);
    }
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

  #hand(signal: Signal, station: Station): void {
    station.lastReception = this.receiver.receive(signal, station.id, signal.endUs);
    if (station.lastReception !== Reception.Good) return;
    station.load(signal.buffer.words, signal.headBytes);
    station.tell(
      EventType.Frame,
      this.#levelQ8(signal, station.id),
      signal.rate,
      signal.frameBytes,
      0,
      signal.headBytes,
    );
  }
}
