/**
 * The paper's Algorithm 1: shares the epoch's opportunities at `lowestMbps` max-min fairly among the flows.
 * `demand` and the result are in frames per epoch.
 */
export function fairFloors(
  demand: Float64Array,
  bytes: ArrayLike<number>,
  epochUs: number,
  lowestMbps: number,
): Float64Array {
  const active = demand.filter((frames) => frames > 0).sort();
  const totalBytes = demand.reduce((sum, frames, flow) => (frames > 0 ? sum + bytes[flow] : sum), 0);
  const meanFrameUs = (8 * totalBytes) / active.length / lowestMbps;
  let left = epochUs / meanFrameUs;
  let share = Infinity;
  for (let served = 0; served < active.length; served++) {
    const equalShare = left / (active.length - served);
    if (active[served] > equalShare) {
      share = equalShare;
      break;
    }
    left -= active[served];
  }
  return demand.map((frames) => Math.min(frames, share));
}
