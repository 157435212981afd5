// What the AP learns in scheduled rounds. These specs say in which direction, and leave open how fast.
import { ClientField, CommandType, LinkField, Setting } from "../../assembly/abi";
import { RoundKind } from "../../assembly/frames/round";
import * as ap from "./support/ap";
import * as host from "./support/host";
import { Command, DB, SLOT } from "./support/host";
import * as wire from "./support/wire";
import { PILOT_LEAD, POLL_LEAD } from "./support/wire";

/** 25 dB over the noise, which is just enough for the highest rate. */
const LEVEL: i32 = -70 * DB;

let sequence: i32 = 0;

/** The rates of so many downlinks to client 1, of which those up to `mostRate` arrive. */
function downlinkRates(attempts: i32, mostRate: i32): i32[] {
  const rates: i32[] = [];
  for (let i = 0; i < attempts; i++) {
    host.forget();
    host.enqueue(1);
    const rate = host.untilFrame(wire.DATA).rate;
    const sent = host.finish();
    if (rate <= mostRate) host.receive(wire.answer(sent), 0, LEVEL);
    rates.push(rate);
  }
  return rates;
}

/** Of client 2, which has more to send, and reads its link so much higher than the AP does. */
function uplinkHead(misreadDb: i32 = 0): i32[] {
  return wire.withReading(wire.linked(wire.data(2, 0, sequence++), 0, 5, 1536), 2 * (35 + misreadDb));
}

/** Plays on from a header, until so many pairs have lost these places of their downlink, or their uplink. Returns the next pair's header. */
function playPairs(header: Command, pairs: i32, lostDown: i32, losesUplink: bool): Command {
  for (; pairs > 0 || wire.clientsOf(header).includes(0); header = ap.nextRound()) {
    const clients = wire.clientsOf(header);
    const paired = clients[0] !== 0 && clients[1] !== 0;
    if (paired) pairs--;
    if (wire.kindOf(header) === RoundKind.Uplink) ap.playUplink(header.endUs + POLL_LEAD, uplinkHead());
    if (wire.kindOf(header) !== RoundKind.Downlink) continue;
    const sent = host.untilFrame(wire.DATA);
    if (paired) ap.playUplink(header.endUs + PILOT_LEAD + SLOT, losesUplink ? [] : uplinkHead());
    host.runTo(max(host.nowUs(), sent.endUs));
    ap.acknowledge(sent, paired ? lostDown : 0);
    host.enqueueMany(1, 4, 300);
  }
  return header;
}

describe("a scheduled downlink", () => {
  beforeEach(() => {
    ap.startScheduled([], [Setting.QueueFrames, 1024]);
    ap.admit(1, LEVEL);
  });

  it("falls from a rate that fails, tries it only now and then, and climbs back once the fault is over", () => {
    const rates = downlinkRates(200, 5);
    expect(rates[0]).toBe(7);
    expect(rates.slice(100).filter((rate: i32): bool => rate > 5).length).toBeLessThan(30);
    expect(downlinkRates(600, 7).pop()).toBe(7);
  });

  it("keeps a fixed rate", () => {
    ap.startScheduled([], [Setting.FixedRate, 5]);
    expect(downlinkRates(12, -1).pop()).toBe(5);
  });
});

describe("a pair", () => {
  it("teaches nothing while all arrives but that there may be more to gain", () => {
    const first = ap.startPair(20);
    const later = playPairs(first, 20, 0, false);
    expect(wire.allowedDb(later)).toBeGreaterThanOrEqual(wire.allowedDb(first));
    expect(wire.handicapDb(later)).toBeLessThanOrEqual(wire.handicapDb(first));
  });

  it("allows less interference once downlinks have failed beside the uplink, and tells the planner", () => {
    const first = ap.startPair(20);
    expect(wire.allowedDb(playPairs(first, 10, 0b1110, false))).toBeLessThan(wire.allowedDb(first));
    host.skipTo(host.EPOCH - 4000);
    expect(<i8>host.until(CommandType.Links).bytes[LinkField.Size + LinkField.PowerTrim]).toBeLessThan(0);
  });

  it("gives the uplink a greater handicap when its frames are lost, and blames the AP's echo too", () => {
    const first = ap.startPair(20);
    expect(wire.handicapDb(playPairs(first, 10, 0, true))).toBeGreaterThan(wire.handicapDb(first));
    host.skipTo(host.EPOCH - 4000);
    expect(ap.nextObservations().args[4]).toBeGreaterThan(3 * DB + 16);
  });
});

describe("a client that reads its levels too high", () => {
  it("is told so in its handicap, without the loss of a frame, and the planner still gets its true level", () => {
    ap.startScheduled();
    ap.hearOfBacklog(2, 5, 1536);
    for (let round = 0; round < 20; round++) ap.playUplink(ap.nextRound().endUs + POLL_LEAD, uplinkHead(6));
    expect(abs(wire.handicapDb(ap.nextRound()) - 6)).toBeLessThanOrEqual(0.5);
    host.skipTo(host.EPOCH - 4000);
    const snrQ8 = ap.nextObservations().i16At(ClientField.Size + ClientField.UplinkSnr);
    expect(abs(snrQ8 - 35 * DB)).toBeLessThanOrEqual(DB);
  });
});

describe("an AP that reads its levels too low", () => {
  it("goes by the mean of the cell's radios, once three clients have outvoted it", () => {
    ap.startScheduled();
    const snrsQ8: i32[] = [];
    for (let client = 1; client <= 3; client++) {
      ap.admit(client);
      ap.hear(wire.withReading(wire.linked(wire.data(client, 0, 1), 0), 2 * (35 + 2)));
      host.skipTo(client * host.EPOCH - 4000);
      snrsQ8.push(ap.nextObservations().i16At(ClientField.DownlinkSnr));
      ap.passOpenRound();
    }
    expect(snrsQ8).toStrictEqual([35 * DB, 35 * DB, 35 * DB + (3 * 2 * DB) / 4]);
  });
});
