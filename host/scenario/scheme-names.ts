export const SCHEMES = [
  "assured",
  "paper",
  "oracle",
  "maxrate",
  "greedy",
  "random",
  "half-duplex",
  "half-duplex-lp",
] as const;
export type Scheme = (typeof SCHEMES)[number];
