import {
  CommandType,
  Coupling,
  EventType,
  ExtraCounter,
  LinkField,
  Listen,
  PlanFlag,
  ReportField,
  Setting,
  Status,
} from "../../assembly/abi";
import { RoundKind } from "../../assembly/frames/round";
import * as ap from "./support/ap";
import * as client from "./support/client";
import * as host from "./support/host";
import { Command, DB, DIFS, EPOCH, FULL_POWER, SIFS, SLOT } from "./support/host";
import * as wire from "./support/wire";
import { PROBE_END, PROBE_LEAD } from "./support/wire";

const STOCK: i32[] = [Setting.Features, host.ALL_FEATURES, Setting.StockPhy, 1];
const PILOT_CELL: i32 = PlanFlag.Ordered | wire.CELL_COUPLINGS | wire.CELL_BURSTS;
const STOCK_CELL: i32 = PILOT_CELL | wire.CELL_STOCK;

/** After a header that names a downlink client. Returns the downlink. */
function answerWithProbe(header: Command, levelQ8: i32 = host.STRONG): Command {
  host.runTo(header.endUs + PROBE_END);
  host.receive(wire.probe(wire.clientsOf(header)[0]), 0, levelQ8);
  host.catchUp();
  return host.scheduled();
}

function joinCell(settings: i32[] = []): void {
  host.start(2, STOCK.concat(settings));
  client.join(2, wire.beacon([], STOCK_CELL));
  host.busy();
}

/** A grant beside client 1, up to just before the uplink's start. */
function grant(allowedDb: f64, probeQ8: i32, excessDb: i32 = 0): void {
  host.enqueue(0, 1, 500);
  host.receive(wire.grant(1, 2, 200, allowedDb));
  host.runTo(PROBE_END);
  if (probeQ8 !== host.SILENCE) host.receive(wire.probe(1, excessDb), 0, probeQ8);
  host.runTo(PROBE_LEAD);
}

describe("an AP with a stock radio", () => {
  it("orders no header while a burst's ACK waits for a Timer that is late", () => {
    ap.startScheduled([], STOCK);
    host.enqueue(1);
    host.untilFrame(wire.HEADER);
    host.receive(wire.withReading(wire.linked(wire.data(2, 0), 0), 70), 100, host.STRONG, 2000);
    host.finish();
    expect(host.pending()).toBeNull();
    expect(host.untilFrame(wire.BLOCK_ACK).atUs).toBeGreaterThan(2000);
  });

  it("says so in its beacon, and gets the channel by a backoff, which it gives up for a busy carrier", () => {
    host.start(0, STOCK);
    const beacon = host.untilFrame(wire.BEACON);
    expect(beacon.bytes[ap.PLAN_VERSION_AT + 1] & wire.CELL_STOCK).toBe(wire.CELL_STOCK);
    expect((beacon.atUs - DIFS) % SLOT).toBe(0);
    host.busy();
    expect(host.pending()).toBeNull();
    host.runTo(1000);
    host.idle();
    expect(host.scheduled().atUs).toBe(1000 + beacon.atUs);
    expect(host.argumentsOf(CommandType.Listen, 0)).toStrictEqual([Listen.Carrier]);
  });

  it("sends the downlink a SIFS after its client's probe, at the rate that this shows", () => {
    ap.startScheduled([], STOCK);
    host.enqueue(1);
    const header = ap.nextRound();
    expect(answerWithProbe(header, -80 * DB).args.slice(0, 2)).toStrictEqual([header.endUs + PROBE_LEAD, 4]);
    expect(host.all(CommandType.Tone).concat(host.all(CommandType.MeasurePilot))).toHaveLength(0);
  });

  it("takes no other client's probe for it", () => {
    ap.startScheduled([], STOCK);
    host.enqueue(1);
    host.runTo(ap.nextRound().endUs + PROBE_END);
    host.receive(wire.probe(2));
    ap.nextRound();
    expect(host.argumentsOf(CommandType.Transmit, 4)).not.toContain(100);
  });

  it("opens a round by the clock while it is busy, for there is no request slot", () => {
    ap.startScheduled([], STOCK);
    host.enqueueMany(1, 60, 1500);
    for (let header = ap.nextRound(); wire.kindOf(header) !== RoundKind.Open; header = ap.nextRound()) {
      answerWithProbe(header);
      ap.deliverDownlink();
    }
    expect(host.nowUs()).toBeLessThan(10000);
  });

  it("orders a pair's ACK only once, when it knows that both can go together", () => {
    const header = ap.startPair(20, 7, STOCK);
    const burst = answerWithProbe(header);
    host.forget();
    ap.playUplink(burst.atUs + SLOT, wire.data(2, 0));
    expect(host.untilFrame(wire.ACK).atUs).toBe(burst.atUs + SLOT + 20 + 4 * wire.symbolsOf(header) + SIFS);
    expect(host.all(CommandType.Transmit).concat(host.all(CommandType.Cancel))).toHaveLength(1);
  });

  it("orders nothing that it must take back, when a burst's frame shows that a TransmitDone was lost", () => {
    ap.startScheduled([], STOCK);
    host.receive(wire.data(1, 0), 50);
    host.enqueue(2);
    host.catchUp();
    host.skipTo(host.scheduled().endUs + 100);
    host.forget();
    host.receive(wire.inWindow(1, 0, 1, 2), 50, host.STRONG, 500);
    host.tell(EventType.Timer);
    expect(host.all(CommandType.Transmit).concat(host.all(CommandType.Cancel))).toHaveLength(0);
  });

  it("refuses a plan whose rounds need pilots", () => {
    host.start(0, STOCK);
    const withinDelta = wire.planBytes([1, 2, 1]);
    expect([
      host.tell(EventType.Plan, 0, 0, 0, 0, wire.planBytes([1, 0, 1])),
      host.tell(EventType.Plan, PlanFlag.Ordered, 0, 0, 0, withinDelta),
    ]).toStrictEqual([Status.BadPlan, Status.BadPlan]);
  });

  it("keeps its downlink within its own range of power", () => {
    const header = ap.startPair(0, 7, STOCK.concat([Setting.MinPowerQ8, FULL_POWER - 4 * DB - 100]));
    expect(answerWithProbe(header).powerQ8).toBe(FULL_POWER - 4 * DB);
  });

  it("pairs no client that cannot lower its power enough, and tells the planner its range", () => {
    ap.startScheduled([1, 2, 1, 7, Coupling.Zero + 40], STOCK);
    host.enqueue(1);
    ap.admit(2, host.STRONG, wire.withReading(wire.linked(wire.reporting(2), 0, 5, 1536), 8));
    expect(wire.clientsOf(ap.nextRound())).toContain(0);
    expect(host.until(CommandType.Links).bytes[LinkField.Size + LinkField.Bursts] >> 1).toBe(1 + 8);
  });
});

describe("a client with a stock radio", () => {
  it("tells its range of power in its hello", () => {
    host.start(2, STOCK.concat([Setting.MinPowerQ8, FULL_POWER - 12 * DB]));
    host.receive(wire.beacon([], STOCK_CELL));
    expect(wire.readingOf(host.untilFrame(wire.DATA))).toBe(12);
  });

  it("answers a header with a probe at full power, which says how much weaker a pilot would be", () => {
    joinCell([Setting.MaxPowerQ8, FULL_POWER + 3 * DB]);
    host.receive(wire.scheduled(RoundKind.Downlink, 2, 0));
    expect(host.scheduled().args.slice(0, 3)).toStrictEqual([SIFS, 0, FULL_POWER + 3 * DB]);
    expect(host.scheduled().bytes).toStrictEqual(wire.probe(2, 3, 200 - PROBE_END));
  });

  it("sends no request", () => {
    joinCell();
    host.enqueue(0);
    host.receive(wire.poll(3));
    expect(host.pending()).toBeNull();
  });

  it("takes its coupling from the probe, and lowers its power in whole dB", () => {
    joinCell();
    // As a pilot it would be at -75, and full power would cause a little over 20 dB.
    grant(11, -72 * DB, 3);
    expect([host.scheduled().atUs, host.scheduled().powerQ8]).toStrictEqual([
      PROBE_LEAD + SLOT,
      FULL_POWER - 10 * DB,
    ]);
  });

  it("stays out if its range does not reach so far", () => {
    joinCell([Setting.MinPowerQ8, FULL_POWER - 9 * DB]);
    grant(11, -75 * DB);
    expect(host.pending()).toBeNull();
  });

  it("takes a probe that it does not hear for one just under its sensitivity, which is 3.4 dB over the noise", () => {
    joinCell();
    grant(0, host.SILENCE);
    expect(host.scheduled().powerQ8).toBe(FULL_POWER - 4 * DB);
  });

  it("reports the couplings of the probes that it overhears", () => {
    joinCell();
    host.receive(wire.scheduled(RoundKind.Sounding, 9, 0));
    host.runTo(PROBE_END);
    host.receive(wire.probe(9), 0, -75 * DB);
    host.enqueue(0);
    host.receive(wire.scheduled(RoundKind.Open, 0, 0, 1));
    expect(host.scheduled().bytes.slice(41, 44)).toStrictEqual([
      ReportField.CouplingBlock + 1,
      0,
      Coupling.Zero + 41,
    ]);
  });

  it("cancels its pending frame before it answers a header", () => {
    joinCell();
    host.enqueue(0);
    host.idle();
    host.forget();
    host.receive(wire.scheduled(RoundKind.Downlink, 2, 0));
    expect([host.all(CommandType.Cancel).length, host.scheduled().bytes[0]]).toStrictEqual([1, wire.HEADER]);
  });

  it("answers a downlink no lower than its least power", () => {
    joinCell([Setting.MinPowerQ8, FULL_POWER - 5 * DB]);
    host.receive(wire.changed(wire.data(0, 2), 19, 4 * 7), 50);
    expect(host.scheduled().powerQ8).toBe(FULL_POWER - 5 * DB);
  });

  it("orders a burst's ACK only after its last frame, even where a slot is longer than a SIFS", () => {
    joinCell([Setting.SlotUs, 20, Setting.SifsUs, 10]);
    host.receive(wire.changed(wire.inWindow(0, 2, 0, 0), 2, 0), 50, host.STRONG, 1 + 100);
    host.runTo(100);
    expect(host.pending()).toBeNull();
    host.receive(wire.changed(wire.inWindow(0, 2, 0, 1), 2, 0), 50, host.STRONG, 1);
    expect([host.scheduled().atUs, host.scheduled().u16At(20)]).toStrictEqual([110, 0b11]);
  });

  it("still orders an ACK that it has held back, if its timer is late", () => {
    joinCell();
    host.receive(wire.data(0, 2, 0, 0, 300), 50);
    host.skipTo(290);
    host.tell(EventType.Timer);
    expect(host.scheduled().atUs).toBe(292);
  });
});

/** Says whether a client with a frame counts a beacon as one that it cannot follow, and sends nothing even when named. */
function keepsQuiet(settings: i32[], cellFlags: i32): bool {
  host.start(2, settings);
  host.enqueue(0);
  host.receive(wire.beacon([], cellFlags));
  host.runTo(1000);
  host.receive(wire.scheduled(RoundKind.Downlink, 2, 0));
  host.runTo(2000);
  host.receive(wire.poll(2));
  host.runTo(EPOCH);
  const sent = host.all(CommandType.Transmit).length + host.all(CommandType.Pilot).length;
  return host.counter(ExtraCounter.OtherVersions) === 1 && sent === 0;
}

describe("a client that cannot do what the beacon asks", () => {
  it("counts that, and keeps quiet", () => {
    expect(keepsQuiet(STOCK, PILOT_CELL)).toBe(true);
    expect(keepsQuiet(STOCK, wire.CELL_STOCK)).toBe(true);
    expect(keepsQuiet([Setting.Features, host.ALL_FEATURES], STOCK_CELL)).toBe(true);
    expect(keepsQuiet(STOCK, STOCK_CELL)).toBe(false);
  });
});
