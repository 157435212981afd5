import { Fate } from "../../../assembly/abi.js";
import type { Task } from "../core/agenda.js";
import type { Arrivals } from "./arrivals.js";
import type { Flow, Generator } from "./flow.js";
import type { Hosts } from "./hosts.js";

/** Offers a flow's frames as they arrive, whatever became of the earlier ones. */
export class OpenLoop implements Generator, Task {
  /**
   * As a driver stops its queue, a flow stops offering after a refusal until a frame has left. What
   * arrives meanwhile is dropped here, and the firmware is told the count with the next frame.
   */
  #blocked = false;
  #onAgenda = false;
  /** Its frames that have no fate yet. Fates of others in its flow make this too low, and the firmware then refuses. */
  #held = 0;

  constructor(
    private readonly hosts: Hosts,
    private readonly flow: Flow,
    private readonly arrivals: Arrivals,
    /** With so many frames held, it stops without waiting for a refusal. */
    private readonly mostHeld: number,
  ) {
    flow.generator = this;
    this.#await();
  }

  run(): void {
    const { hosts, flow, arrivals } = this;
    // A slow processor's refusal comes after the next arrival has been put on the agenda.
    if (!this.#blocked && arrivals.nextUs <= hosts.board.nowUs) {
      this.#held++;
      hosts.enqueue(hosts.packet(flow, arrivals.take()));
      if (!hosts.stations[flow.from].running || this.#held >= this.mostHeld) this.#blocked = true;
    }
    this.#onAgenda = false;
    if (!this.#blocked) this.#await();
  }

  settle(): void {
    if (!this.#blocked) return;
    const { flow } = this;
    const missed = this.arrivals.skip(this.hosts.board.nowUs);
    flow.offered += missed;
    flow.dropped += missed;
    flow.overflowed += missed;
    flow.turnedAway += missed;
  }

  onFate(fate: Fate | undefined): void {
    this.#held--;
    if (fate === Fate.QueueFull) this.#blocked = true;
    else this.unblock();
  }

  unblock(): void {
    if (!this.#blocked || this.#held >= this.mostHeld) return;
    this.settle();
    this.#blocked = false;
    this.#await();
  }

  #await(): void {
    if (this.#onAgenda || this.arrivals.nextUs === Infinity) return;
    this.#onAgenda = true;
    this.hosts.agenda.add(this.arrivals.nextUs, this);
  }
}
