import { median } from "../../host/study/statistics.js";

/** The flags of `npm run bench`. A benchmark takes those that it has a use for. */
export interface BenchOptions {
  seeds?: number[];
  /** Of each run. */
  seconds?: number;
  /** Only the cases whose name holds this. */
  only?: string;
  /** An SVG file to write. */
  chart?: string;
}

export interface Benchmark {
  /** `npm run bench -- NAME` runs those whose name starts with NAME. */
  name: string;
  /** Prints its own figures. */
  run(options: BenchOptions): Promise<void>;
}

export const SEEDS = Array.from({ length: 10 }, (_, k) => k + 1);
/** Nothing is tuned on these. */
export const HELD_OUT_SEEDS = SEEDS.map((seed) => seed + 1000);

export function quantile(samples: readonly number[], share: number): number {
  return samples.toSorted((a, b) => a - b)[Math.floor(share * (samples.length - 1))];
}

/** The median and the range, as in "1.20 (1.05–1.31)". */
export function spread(samples: readonly number[]): string {
  const [middle, least, most] = [median(samples), Math.min(...samples), Math.max(...samples)].map((value) =>
    value >= 100 ? value.toFixed(0) : value.toPrecision(3),
  );
  return samples.length > 1 ? `${middle} (${least}–${most})` : middle;
}
