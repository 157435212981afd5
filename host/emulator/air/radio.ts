import type { EventType } from "../../../assembly/abi.js";
import type { MacNode } from "../../firmware/node.js";
import type { Timing } from "../../phy/airtime.js";
import type { Site } from "../core/topology.js";
import type { Order } from "./order.js";
import type { Reception } from "./receiver.js";
import type { Signal } from "./signal.js";

/** A node, as the air sees it. */
export interface Radio {
  readonly id: number;
  readonly site: Site;
  /** With the long header only if its firmware was told of one. */
  readonly timing: Timing;
  /** It has only an ordinary PHY, which hands over good frames to any address. */
  readonly stock: boolean;
  onAir: Signal | undefined;
  /** Of the last frame that was addressed to it. In a burst, the best of its frames. */
  lastReception: Reception;
  /** Of a stock radio: the last transmission that it locked on to. `lastReception` is then of that one. */
  lastHeard: Signal | undefined;
  readonly node: Pick<MacNode, "resume" | "countDown">;
  /** The pending transmission, as it goes on the air. */
  takeOrder(): Order;
  tell(type: EventType, a: number, b: number, c: number, d: number, length: number): void;
  tellDone(tonesHeard: number): void;
  /** Returns the `length` for `tellFrame`, which must be the node's next event. */
  showFrame(frame: Signal): number;
  tellFrame(frame: Signal, levelQ8: number, length: number): void;
}
