import { CommandType, EventType, Limit, Listen } from "../../../assembly/abi.js";
import { YIELD_COMMAND } from "../../../assembly/baselines/abi.js";
import { FirmwareError, type MacNode, readCommand } from "../../firmware/node.js";
import type { Timing } from "../../phy/airtime.js";
import { Order } from "../air/order.js";
import type { Radio } from "../air/radio.js";
import { Reception } from "../air/receiver.js";
import type { Signal } from "../air/signal.js";
import type { Task } from "../core/agenda.js";
import { Backoff, type Board, Carrier } from "../core/board.js";
import type { Site } from "../core/topology.js";
import type { Outfit } from "./outfit.js";
import type { Caller, Processor } from "./processor.js";
import { StockRules } from "./stock-rules.js";

const TAGGED_HEAD_BYTES = Limit.EthernetHeadBytes + 4;

/** What lies round a station: the medium below it, and its user and planner above. */
export interface Surroundings {
  /** Its `Listen` flags have been set. */
  onListen(station: Station): void;
  /** Whether its radio has sensed a signal after `us`. */
  sensedSince(station: Station, us: number): boolean;
  /** Its backoff is `Counted`, and its firmware is about to get an event. */
  recallBackoff(station: Station): void;
  /** A command that is not for the radio. `at` is its index in the node's words. It must not call the station. */
  onCommand(station: Station, at: number): void;
  /** A `Plan` or `PlanPart` is being handed to it. */
  onPlan(station: Station, type: EventType, args: readonly number[], bytes: Uint8Array): void;
  /** An order for `atUs` is not sent. The firmware must still hear when it would have ended. */
  onUnsent(station: Station, order: Order, atUs: number): void;
}

/** A firmware instance and its radio's registers. It carries out commands, and decides nothing. */
export class Station implements Radio, Caller {
  readonly id: number;
  readonly timing: Timing;
  readonly stock: boolean;
  running = false;
  /** How often it has been switched off. What was begun in an earlier life brings no event. */
  #life = 0;
  /** The `Feature`s that its host has opted in to. */
  features = 0;
  lateCommands = 0;
  lastReception = Reception.Missed;
  lastHeard: Signal | undefined = undefined;
  /** The frame that the firmware is answering. */
  arriving: Signal | undefined = undefined;
  onAir: Signal | undefined = undefined;
  #onAirLife = 0;

  /** The next transmission may be ordered while receivers still read the last, so there are two. */
  #pending = new Order();
  #sent = new Order();

  wakeUs = Infinity;
  pilotStartUs = 0;
  pilotEndUs = Infinity;
  /** The measurement was asked for too late, and finds nothing. */
  pilotMissed = false;

  /** Says whether an event is lost on its way to the firmware. */
  #loses: ((type: EventType) => boolean) | undefined = undefined;
  #counters: Uint8Array = new Uint8Array();

  readonly #handle: MacNode["handle"];
  /** Its radio may hold a backoff by itself. Otherwise the firmware gets every carrier event. */
  #holds: boolean;
  readonly #words: Int32Array;
  readonly #commandsAt: number;
  /** Where an event's bytes go: into the node, or where they wait for its processor. */
  readonly #input: Pick<MacNode, "bytes" | "words" | "inputAt">;
  readonly #board: Board;
  readonly #surroundings: Surroundings;
  readonly #processor: Processor | undefined;
  readonly #stockRules: StockRules | undefined;

  /** Without a processor, calls take no time. */
  constructor(
    readonly site: Site,
    readonly outfit: Outfit,
    readonly node: MacNode,
    timing: Timing,
    board: Board,
    surroundings: Surroundings,
    processorFor: (caller: Caller) => Processor | undefined,
  ) {
    this.id = site.id;
    const { longHeaderUs, maxPowerDbm, minPowerDbm } = outfit;
    this.timing = { ...timing, longHeaderUs, rangeDb: Math.floor(maxPowerDbm - minPowerDbm) };
    this.stock = outfit.stock;
    this.#stockRules = outfit.stock
      ? new StockRules(site.id, outfit, (us) => surroundings.sensedSince(this, us))
      : undefined;
    this.#processor = processorFor(this);
    this.#handle = node.handle;
    this.#holds = !this.#processor && node.resume !== undefined;
    this.#words = node.words;
    this.#commandsAt = node.commandsAt >> 2;
    this.#input = this.#processor ?? node;
    this.#board = board;
    this.#surroundings = surroundings;
  }

  /** Hands the firmware an event, whose bytes are already in the input, and carries out the answer. */
  tell(type: EventType, a: number, b: number, c: number, d: number, length: number): void {
    const board = this.#board;
    if (board.backoff[this.id] >= Backoff.Held) this.#admitHold();
    if (this.#loses?.(type)) return;
    if (this.#processor) {
      this.#processor.submit(type, a, b, c, d, length);
      return;
    }
    const handle = this.#handle;
    const count = handle(type, board.clockUs, a, b, c, d, length);
    if (count !== 0) this.carryOut(type, count, board.nowUs);
  }

  /** `count` is what a call returned that ended at `endUs`, which need not be a whole microsecond. */
  carryOut(type: EventType, count: number, endUs: number): void {
    if (count < 0) throw new FirmwareError(count, `${EventType[type]} at node ${this.id}`);
    const words = this.#words;
    let listens = false;
    for (let k = 0, at = this.#commandsAt; k < count; k++, at += Limit.CommandWords) {
      const command = words[at];
      if (command === CommandType.Cancel) {
        if (this.#board.transmitUs[this.id] < Infinity) this.#stockRules?.onCancel(type);
        this.#pend(Infinity);
      } else if (command === YIELD_COMMAND) {
        if (this.#holds && this.#board.transmitUs[this.id] < Infinity)
          this.#board.backoff[this.id] = Backoff.Yields;
      } else if (command <= CommandType.Pilot || command === CommandType.TransmitBurst)
        this.#schedule(at, endUs);
      else if (command === CommandType.Wake) this.wakeUs = Math.max(this.#timeOf(at), this.#board.nowUs);
      else if (command === CommandType.MeasurePilot) {
        this.#stockRules?.refuse("measure a pilot");
        this.pilotStartUs = this.#timeOf(at);
        this.pilotMissed = this.#isLate(this.pilotStartUs, endUs);
        this.pilotEndUs = Math.max(this.pilotStartUs + words[at + 2], this.#board.nowUs);
      } else if (command === CommandType.Listen) {
        this.#board.listen(this.id, this.stock ? words[at + 1] & ~Listen.ReceiveStart : words[at + 1]);
        listens = true;
      } else if (command === CommandType.Counters) this.#counters = readCommand(this.node, k).bytes;
      else this.#surroundings.onCommand(this, at);
    }
    this.refresh();
    if (!listens) return;
    if (this.#board.listening[this.id] & Listen.Carrier) this.#board.carrier[this.id] = Carrier.Unknown;
    this.#surroundings.onListen(this);
  }

  /** For the agenda: gives an event that has no arguments, unless the node is switched off first. */
  later(type: EventType): Task {
    const life = this.#life;
    const run = (): void => {
      if (this.#life === life) this.tell(type, 0, 0, 0, 0, 0);
    };
    return { run };
  }

  tellDone(tonesHeard: number): void {
    if (this.#onAirLife === this.#life) this.tell(EventType.TransmitDone, tonesHeard, 0, 0, 0, 0);
  }

  /** Puts the frame's head in the input, and of a real payload as much as a tagged Ethernet header takes. */
  showFrame(frame: Signal): number {
    const { words, bytes, inputAt } = this.#input;
    const head = frame.buffer.words;
    let length = frame.headBytes;
    for (let k = (length - 1) >> 2, at = inputAt >> 2; k >= 0; k--) words[at + k] = head[k];
    const payload = frame.packet?.payload;
    if (payload) {
      const shown = Math.min(payload.length, TAGGED_HEAD_BYTES);
      for (let k = 0; k < shown; k++) bytes[inputAt + length++] = payload[k];
    }
    return length;
  }

  tellFrame(frame: Signal, levelQ8: number, length: number): void {
    const rest = frame.burst ? 1 + frame.burst.endUs - frame.endUs : 0;
    this.arriving = frame;
    this.#stockRules?.onFrame();
    this.tell(EventType.Frame, levelQ8, frame.rate, frame.frameBytes, rest, length);
  }

  tellBytes(type: EventType, args: readonly number[], bytes: Uint8Array): void {
    if (type === EventType.Plan || type === EventType.PlanPart)
      this.#surroundings.onPlan(this, type, args, bytes);
    this.#input.bytes.set(bytes, this.#input.inputAt);
    this.tell(type, args[0] ?? 0, args[1] ?? 0, args[2] ?? 0, args[3] ?? 0, bytes.length);
  }

  readCounters(): Uint8Array {
    this.tell(EventType.ReadCounters, 0, 0, 0, 0, 0);
    return this.#counters;
  }

  /** From now on, the events for which `loses` holds never reach the firmware. */
  loseEvents(loses: (type: EventType) => boolean): void {
    if (this.#board.backoff[this.id] >= Backoff.Held) this.#admitHold();
    this.#loses = loses;
    this.#holds = false;
    this.#board.backoff[this.id] = Backoff.None;
  }

  takeOrder(): Order {
    const order = this.#pending;
    this.#pending = this.#sent;
    this.#sent = order;
    this.#pend(Infinity);
    this.#onAirLife = this.#life;
    return order;
  }

  /** The pending transmission is due while the last one is still on the air. */
  skipOrder(): void {
    this.#surroundings.onUnsent(this, this.#pending, this.#board.transmitUs[this.id]);
    this.#pend(Infinity);
  }

  /** After one of its times has changed. */
  refresh(): void {
    this.#board.otherUs[this.id] = Math.min(this.wakeUs, this.pilotEndUs);
    this.#board.refresh(this.id);
  }

  halt(): void {
    if (this.#board.backoff[this.id] === Backoff.Counted) this.#surroundings.recallBackoff(this);
    this.running = false;
    this.#life++;
    this.#pend(Infinity);
    this.wakeUs = this.pilotEndUs = Infinity;
    this.#processor?.clear();
    this.#board.listen(this.id, 0);
    this.refresh();
  }

  /** Tells the firmware what the radio has done with its backoff. The answer is a `Cancel` that is already carried out. */
  #admitHold(): void {
    const handle = this.#handle;
    if (this.#board.backoff[this.id] === Backoff.Counted) this.#surroundings.recallBackoff(this);
    if (this.#board.backoff[this.id] !== Backoff.Held) return;
    this.#board.backoff[this.id] = Backoff.None;
    handle(EventType.CarrierBusy, this.#board.heldAtUs[this.id], 0, 0, 0, 0, 0);
  }

  /** Sets when the pending transmission starts. */
  #pend(atUs: number): void {
    this.#board.transmitUs[this.id] = atUs;
    this.#board.backoff[this.id] = Backoff.None;
  }

  #timeOf(at: number): number {
    return this.#board.nowUs + ((this.#words[at + 1] - this.#board.clockUs) | 0);
  }

  #isLate(atUs: number, endUs: number): boolean {
    if (atUs >= endUs) return false;
    if (!this.#processor) throw new Error(`node ${this.id} named a time ${endUs - atUs} µs in the past`);
    this.lateCommands++;
    return true;
  }

  #schedule(at: number, endUs: number): void {
    // After a restart, or a `Cancel` that came too late, the firmware cannot know that its radio is sending.
    if (this.onAir && !this.#processor && this.#onAirLife === this.#life)
      throw new Error(`node ${this.id} scheduled a transmission during its own`);
    const atUs = this.#timeOf(at);
    const order = this.#pending;
    order.read(this.node, at);
    this.#stockRules?.onOrder(order, this.#board.transmitUs[this.id] < Infinity, this.#board.nowUs);
    if (order.bytes > this.outfit.maxBytes)
      throw new Error(
        `node ${this.id} ordered ${order.bytes} bytes, but mac.maxBytes is ${this.outfit.maxBytes}`,
      );
    this.#pend(atUs);
    if (this.#isLate(atUs, endUs)) this.skipOrder();
  }
}
