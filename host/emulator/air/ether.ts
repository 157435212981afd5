import { Kind, type Signal } from "./signal.js";

const REMEMBERED = 8;

const shares = (signal: Signal, startUs: number, endUs: number): boolean =>
  signal.endUs > startUs && signal.startUs < endUs;

/** The signals that are on the air, and those that have just left it. */
export class Ether {
  readonly active: Signal[] = [];
  /** Those that ended last, all at one instant. */
  readonly ending: Signal[] = [];
  /** The last few that ended, in no order: for pilot measurements, and for how long the channel has been idle. */
  readonly recent: Signal[] = [];
  #next = 0;
  readonly #window = { startUs: 0, endUs: 0, signals: [] as Signal[] };

  start(signal: Signal): void {
    for (const other of this.active) {
      // Nobody decodes noise, and it may last for ever.
      if (other.kind !== Kind.Noise) other.overlaps.push(signal);
      signal.overlaps.push(other);
    }
    this.active.push(signal);
  }

  /** The caller takes it out of `active`. */
  end(signal: Signal): void {
    this.ending.push(signal);
    this.recent[this.#next] = signal;
    this.#next = (this.#next + 1) % REMEMBERED;
  }

  /** Those that had a part in a window that ends now. Many radios measure the same pilot, so the answer is kept. */
  within(startUs: number, endUs: number): readonly Signal[] {
    const window = this.#window;
    if (startUs !== window.startUs || endUs !== window.endUs) {
      const signals: Signal[] = [];
      for (const signal of this.recent) if (shares(signal, startUs, endUs)) signals.push(signal);
      for (const signal of this.active) if (shares(signal, startUs, endUs)) signals.push(signal);
      window.startUs = startUs;
      window.endUs = endUs;
      window.signals = signals;
    }
    return this.#window.signals;
  }

  forgetEnding(): void {
    for (let signal = this.ending.pop(); signal; signal = this.ending.pop()) {
      // Else each signal would keep every earlier one alive.
      while (signal.overlaps.length > 0) signal.overlaps.pop();
    }
  }
}
