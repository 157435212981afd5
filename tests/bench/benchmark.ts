export interface Benchmark {
  /** `npm run bench -- NAME` runs those whose name starts with NAME. */
  name: string;
  /** Prints its own figures. */
  run(): Promise<void>;
}

export const SEEDS = Array.from({ length: 10 }, (_, k) => k + 1);

export function quantile(samples: readonly number[], share: number): number {
  return samples.toSorted((a, b) => a - b)[Math.floor(share * (samples.length - 1))];
}
