// An AP and two clients on an ideal channel. Unlike the emulator, it lets a test tell a node anything at any
// time, and carries out whatever follows. It throws at the first command that breaks the ABI's promises.
import { CommandType, EventType, Limit, Listen, Setting } from "../../../assembly/abi.js";
import { loadFirmware } from "../../../host/firmware/load.js";
import { call, readCommand } from "../../../host/firmware/node.js";
import { encodeSettings } from "../../../host/firmware/settings.js";
import { airtimeUs, TIMING_11A } from "../../../host/phy/airtime.js";

export const EPOCH_US = 10_000;
const MAX_POWER_Q8 = 15 * 256;
const NOISE_Q8 = -95 * 256;
/** Between the AP and a client, and between the clients. */
const gainQ8 = (from, to) => (from === 0 || to === 0 ? -80 : -105) * 256;
const MOST_TASKS_AT_ONCE = 1000;

export const encodePlan = (entries) =>
  Uint8Array.from(entries.flatMap(([downlink, uplink, weight]) => [downlink, uplink, weight, weight >> 8]));

/** Each client with the other, and alone both ways. */
export const FAIR_PLAN = encodePlan([
  [0, 1, 1],
  [0, 2, 1],
  [1, 0, 1],
  [1, 2, 4],
  [2, 0, 1],
  [2, 1, 4],
]);

/** Throws unless a host could carry out the command. */
export function checkCommand({ type, args, bytes }, event, maxPowerQ8) {
  const ensure = (holds, what) => {
    if (!holds) throw new Error(`${CommandType[type]} ${args} after ${EventType[event.type]}: ${what}`);
  };
  ensure(type in CommandType && bytes.length <= Limit.CommandBytes, "no such command");
  if (type <= CommandType.Pilot) {
    ensure(args[2] <= maxPowerQ8, "above the power limit");
    ensure(args[1] >>> 0 < (type === CommandType.Tone ? Limit.Subchannels : Limit.Rates), "no such rate");
  }
  if (type <= CommandType.Wake && type !== CommandType.Cancel) {
    ensure(((args[0] - event.nowUs) | 0) >= 0, "in the past");
  }
  if (type === CommandType.Deliver) {
    ensure(args[1] + args[2] + 4 === event.args[2], "not the frame's payload");
    ensure(args[2] >= 1 && args[2] <= Limit.PayloadBytes, "a payload of no allowed size");
  }
}

export class Cell {
  nowUs = 0;
  /** Every signal so far. */
  air = [];
  /** By handle: `{ from, to, fate }`. */
  frames = [];
  /** What the AP is given after each of its observations, or undefined. */
  plan;
  #tasks = [];
  #starts = 0;

  /** `settings` has a list of further settings for any of the nodes. */
  constructor({ plan, clockStartUs = 0, settings = {} } = {}) {
    this.plan = plan;
    this.clockStartUs = clockStartUs;
    this.radios = [0, 1, 2].map((id) => ({
      id,
      node: loadFirmware().instantiate(),
      settings: [[Setting.Node, id], [Setting.EpochUs, EPOCH_US], ...(settings[id] ?? [])],
      delivered: [],
    }));
    for (const { id } of this.radios) this.restart(id);
  }

  /** With a new seed, as the ABI asks. The frames that the node had queued go without a fate. */
  restart(id) {
    const radio = Object.assign(this.radios[id], { pending: null, wake: null, pilot: null, listening: 0 });
    for (const frame of this.frames) if (frame.from === id) frame.fate ??= "restarted";
    this.tell(
      id,
      EventType.Configure,
      [],
      encodeSettings([...radio.settings, [Setting.Seed, ++this.#starts]]),
    );
  }

  send(from, to, payloadBytes = 100) {
    const frame = { from, to, fate: undefined };
    this.tell(from, EventType.Enqueue, [this.frames.push(frame) - 1, to, payloadBytes]);
    return frame;
  }

  advance(us) {
    const untilUs = this.nowUs + us;
    for (let atOnce = 0; this.#tasks[0]?.atUs <= untilUs; ) {
      const { atUs, run } = this.#tasks.shift();
      atOnce = atUs > this.nowUs ? 0 : atOnce + 1;
      if (atOnce > MOST_TASKS_AT_ONCE) throw new Error("the nodes do not let time pass");
      this.nowUs = Math.max(this.nowUs, atUs);
      run();
    }
    this.nowUs = untilUs;
  }

  /** The hosts stop for a while, and then do all that was due. */
  stall(us) {
    this.nowUs += us;
    this.advance(0);
  }

  /** Returns what `handle` returned. */
  tell(id, type, args = [], bytes = undefined) {
    const radio = this.radios[id];
    const event = { type, nowUs: this.clockStartUs + this.nowUs, args, bytes };
    const count = call(radio.node, event);
    if (count > Limit.Commands) throw new Error(`${count} commands`);
    for (let index = 0; index < count; index++) {
      const command = readCommand(radio.node, index);
      checkCommand(command, event, MAX_POWER_Q8);
      this.#carryOut(radio, command, this.nowUs + ((command.args[0] - event.nowUs) | 0));
    }
    return count;
  }

  #at(atUs, run) {
    this.#tasks.splice(this.#tasks.findLastIndex((task) => task.atUs <= atUs) + 1, 0, { atUs, run });
  }

  /** A later request for the same register replaces this one. */
  #request(radio, register, atUs, run) {
    radio[register] = run;
    this.#at(atUs, () => radio[register] === run && run());
  }

  #carryOut(radio, command, atUs) {
    const { type, args } = command;
    if (type <= CommandType.Pilot) this.#request(radio, "pending", atUs, () => this.#start(radio, command));
    else if (type === CommandType.Cancel) radio.pending = null;
    else if (type === CommandType.Wake) {
      this.#request(radio, "wake", atUs, () => this.tell(radio.id, EventType.Timer));
    } else if (type === CommandType.MeasurePilot) {
      this.#request(radio, "pilot", atUs + args[1], () => this.#measure(radio.id, atUs));
    } else if (type === CommandType.Listen) {
      Object.assign(radio, { listening: args[0], busy: undefined });
      this.#at(this.nowUs, () => this.#sense());
    } else if (type === CommandType.Deliver) radio.delivered.push({ from: args[0], bytes: args[2] });
    else if (type === CommandType.Fate) {
      const frame = this.frames[args[0]];
      if (frame.from !== radio.id || frame.fate !== undefined) throw new Error(`a stray fate: ${args}`);
      frame.fate = args[2];
    } else if (type === CommandType.Epoch) {
      this.#at(
        this.nowUs,
        () => this.plan && this.tell(0, EventType.Plan, [this.plan.flags], this.plan.bytes),
      );
    }
  }

  #start({ id }, { type, args: [, rate, powerQ8, durationUs, payloadBytes], bytes }) {
    const isFrame = type === CommandType.Transmit;
    const frameBytes = bytes.length + payloadBytes + 4;
    const endUs = this.nowUs + (isFrame ? airtimeUs(rate, frameBytes) : durationUs);
    const signal = { type, from: id, startUs: this.nowUs, endUs, rate, powerQ8, frameBytes, bytes };
    const tellOthers = (event, wants, head) => {
      for (const radio of this.radios) {
        if (!isFrame || !wants(radio) || !this.#hears(radio.id, signal)) continue;
        this.tell(radio.id, event, [powerQ8 + gainQ8(id, radio.id), rate, frameBytes], head);
      }
    };
    this.air.push(signal);
    this.#at(this.nowUs + TIMING_11A.senseUs, () => this.#sense());
    this.#at(this.nowUs + TIMING_11A.preambleUs, () =>
      tellOthers(EventType.ReceiveStart, (radio) => radio.listening & Listen.ReceiveStart),
    );
    this.#at(endUs, () => {
      this.tell(id, EventType.TransmitDone);
      tellOthers(EventType.Frame, (radio) => bytes[4] & 1 || bytes[9] === radio.id, bytes);
      this.#sense();
    });
  }

  #since(us) {
    return this.air.slice(-8).filter(({ endUs }) => endUs > us);
  }

  /** Only the AP receives while it sends, and only there do two clients collide. */
  #hears(id, signal) {
    const spoils = (other) =>
      other !== signal && other.startUs < this.nowUs && (id === 0 ? other.from !== 0 : other.from === id);
    return id !== signal.from && !this.#since(signal.startUs).some(spoils);
  }

  #measure(id, fromUs) {
    const pilot = this.#since(fromUs).find(({ type, from }) => type === CommandType.Pilot && from !== id);
    this.tell(id, EventType.Pilot, [pilot ? pilot.powerQ8 + gainQ8(pilot.from, id) : NOISE_Q8 - 20 * 256]);
  }

  #sense() {
    const sensed = this.#since(this.nowUs).filter(
      ({ startUs }) => startUs + TIMING_11A.senseUs <= this.nowUs,
    );
    for (const radio of this.radios) {
      const busy = sensed.some(({ from }) => from !== radio.id);
      if (!(radio.listening & Listen.Carrier) || busy === radio.busy) continue;
      radio.busy = busy;
      this.tell(radio.id, busy ? EventType.CarrierBusy : EventType.CarrierIdle);
    }
  }
}
