// Generators of what a faulty radio or a noisy channel might tell a node.
import fc from "fast-check";
import { EventType, Limit } from "../../../assembly/abi.js";
import { Cell, EPOCH_US, encodePlan, FAIR_PLAN } from "./cell.js";

export const FLOWS = [
  [0, 1],
  [0, 2],
  [1, 0],
  [2, 0],
];

/** A cell whose clients have joined, some way into carrying a backlog on every flow. */
export function busyCell({ flags = 3, afterUs = 0, clockStartUs = 0 } = {}) {
  const cell = new Cell({ plan: { flags, bytes: FAIR_PLAN }, clockStartUs });
  cell.advance(EPOCH_US);
  for (let k = 0; k < 10; k++) for (const [from, to] of FLOWS) cell.send(from, to);
  cell.advance(afterUs);
  return cell;
}

export const cellStates = fc.record({
  flags: fc.nat(3),
  afterUs: fc.noBias(fc.nat(EPOCH_US)),
  clockStartUs: fc.oneof(fc.integer(), fc.integer({ min: -3 * EPOCH_US, max: 0 })),
});

const level = fc.oneof(
  fc.integer({ min: -Limit.LevelQ8, max: Limit.LevelQ8 }),
  fc.integer({ min: -100 * 256, max: -50 * 256 }),
);
const rate = fc.nat(Limit.Rates - 1);
const frameBytes = fc.integer({ min: 1, max: 4095 });
const event = (type, ...args) => fc.record({ type: fc.constant(type), args: fc.tuple(...args) });

/** One frame for each type, sender, length and kind of round that a cell sends. */
const realFrames = new Map(
  busyCell({ afterUs: 3 * EPOCH_US })
    .air.filter(({ bytes }) => bytes.length > 0)
    .map((signal) => [
      `${signal.from} ${signal.bytes.length} ${signal.bytes.subarray(4, 6)} ${signal.bytes[9]}`,
      signal,
    ]),
);

const edits = fc.array(fc.tuple(fc.noBias(fc.nat(200)), fc.oneof(fc.nat(255), fc.constantFrom(3, 128))), {
  maxLength: 6,
});
const mutatedFrames = fc
  .tuple(fc.constantFrom(...realFrames.values()), edits, fc.option(fc.nat(120), { freq: 2 }))
  .map(([real, changes, cut]) => {
    const bytes = real.bytes.slice(0, cut ?? undefined);
    for (const [at, value] of changes) bytes[at % bytes.length] = value;
    return { bytes, payloadBytes: real.frameBytes - real.bytes.length - 4 };
  });
const randomFrames = fc.record({
  bytes: fc.uint8Array({ maxLength: 300, size: "max" }),
  payloadBytes: fc.nat(9),
});

export const frames = fc
  .tuple(
    fc.oneof({ arbitrary: mutatedFrames, weight: 5 }, randomFrames),
    level,
    rate,
    fc.oneof({ arbitrary: fc.constant(0), weight: 4 }, fc.nat(3500)),
  )
  .map(([{ bytes, payloadBytes }, levelQ8, atRate, moreBytes]) => ({
    type: EventType.Frame,
    args: [levelQ8, atRate, bytes.length + payloadBytes + moreBytes + 4],
    bytes,
  }));

/** Events whose arguments are all in range. */
export const radioEvents = fc.oneof(
  event(EventType.Timer),
  event(EventType.TransmitDone, fc.oneof(fc.constant(0), fc.nat(0xffff))),
  event(EventType.CarrierBusy),
  event(EventType.CarrierIdle, fc.oneof(fc.nat(50), fc.nat()), fc.nat(0xffff), fc.nat(1)),
  event(EventType.ReceiveStart, level, rate, frameBytes),
  event(EventType.Pilot, level),
  event(EventType.ReadCounters),
);

export const peers = fc.oneof(fc.nat(3), fc.nat(Limit.Clients));

/** The entries of a valid plan. */
export const planEntries = fc
  .uniqueArray(fc.tuple(peers, peers, fc.nat(0xffff)), {
    selector: ([downlink, uplink]) => 256 * downlink + uplink,
    maxLength: 40,
  })
  .map((entries) => entries.filter(([downlink, uplink]) => downlink !== uplink).sort(([a], [b]) => a - b))
  .filter((entries) => entries.length === 0 || entries.some(([, , weight]) => weight > 0));

export const plans = fc
  .tuple(fc.nat(3), planEntries)
  .map(([flags, entries]) => ({ type: EventType.Plan, args: [flags], bytes: encodePlan(entries) }));
