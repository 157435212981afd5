// A node on a device, for the emulator. A local twin runs each event first. Events that the twin answers
// with nothing wait, and travel with the next one that it does answer, which saves most round trips.
import { Limit } from "../../assembly/abi.js";
import type { MacNode } from "../firmware/node.js";
import { describeDifference, formatDifference } from "./describe.js";
import { BATCH_EVENTS, type Device } from "./device.js";
import { type Answer, answerOf, type Call, sameAnswer } from "./records.js";

const COMMANDS_AT = Limit.InputBytes;
const DATA_AT = COMMANDS_AT + Limit.Commands * Limit.CommandWords * 4;

export class DeviceNode implements MacNode {
  readonly bytes = new Uint8Array(DATA_AT + Limit.Commands * Limit.CommandBytes);
  readonly words = new Int32Array(this.bytes.buffer);
  readonly inputAt = 0;
  readonly commandsAt = COMMANDS_AT;
  #waiting: Call[] = [];
  #played = 0;

  constructor(
    private readonly device: Device,
    private readonly twin: MacNode,
  ) {}

  readonly handle: MacNode["handle"] = (type, nowUs, a, b, c, d, length) => {
    // These bytes do not exist, so the call cannot travel. It is refused, and changes nothing.
    if (length < 0 || length > Limit.InputBytes) return this.twin.handle(type, nowUs, a, b, c, d, length);
    const event = { type, nowUs, args: [a, b, c, d], bytes: this.bytes.slice(0, length) };
    const answer = answerOf(this.twin, event);
    this.#waiting.push({ event, answer });
    if (answer.result === 0 && this.#waiting.length < BATCH_EVENTS) return 0;
    return this.#expose(this.#play());
  };

  /** Has the device run the events that still wait. */
  flush(): void {
    if (this.#waiting.length > 0) this.#play();
  }

  #play(): Answer {
    const calls = this.#waiting;
    this.#waiting = [];
    const { index, answer } = this.device.play(calls);
    this.#played += index + 1;
    if (sameAnswer(answer, calls[index].answer)) return answer;
    const difference = describeDifference(this.#played, calls[index], answer);
    return this.device.fail(`differs from the firmware at ${formatDifference(difference)}`);
  }

  /** Lays the device's commands out as the module would. */
  #expose({ result, commands }: Answer): number {
    let address = DATA_AT;
    for (const [index, { type, args, bytes }] of commands.entries()) {
      this.words.set([type, ...args, address, bytes.length], COMMANDS_AT / 4 + index * Limit.CommandWords);
      this.bytes.set(bytes, address);
      address += (bytes.length + 7) & ~7;
    }
    return result;
  }
}
