export interface Benchmark {
  /** `npm run bench -- NAME` runs those whose name starts with NAME. */
  name: string;
  /** Prints its own figures. */
  run(): Promise<void>;
}

export function quantile(samples: readonly number[], share: number): number {
  return samples.toSorted((a, b) => a - b)[Math.floor(share * (samples.length - 1))];
}
