import { CommandType, Counter, EventType, PlanFlag, Setting } from "../../assembly/abi";
import { RoundKind } from "../../assembly/frames/round";
import * as ap from "./support/ap";
import * as host from "./support/host";
import { DIFS, EPOCH, FULL_POWER, SLOT } from "./support/host";
import * as wire from "./support/wire";

const ORDERED_AND_BUSY: i32 = PlanFlag.Ordered | PlanFlag.Busy;

describe("an AP that contends", () => {
  beforeEach(() => {
    host.start(0);
    host.until(CommandType.Tone);
  });

  it("sends a tone after DIFS, and its frame as soon as it has won", () => {
    const tone = host.finish();
    expect([tone.atUs, tone.powerQ8, tone.endUs]).toStrictEqual([DIFS, FULL_POWER, DIFS + 8]);
    expect([host.scheduled().bytes[0], host.scheduled().atUs]).toStrictEqual([wire.BEACON, tone.endUs + 2]);
  });

  it("loses to a lower tone", () => {
    expect(host.scheduled().args[1]).toBeGreaterThan(0);
    host.finish(1);
    expect(host.counter(Counter.ToneLosses)).toBe(1);
    expect(host.all(CommandType.Transmit)).toHaveLength(0);
  });

  it("checks for a tie with a second tone, if it heard only higher ones", () => {
    const first = host.finish(0x8000);
    expect([host.scheduled().type, host.scheduled().atUs]).toStrictEqual([CommandType.Tone, first.endUs + 2]);
    host.finish(0x8000);
    expect(host.scheduled().bytes[0]).toBe(wire.BEACON);
  });

  it("gives way to a carrier that two tones do not explain", () => {
    host.skipTo(DIFS + 4);
    host.busy();
    host.finish();
    host.finish();
    expect(host.pending).toBeNull();
    expect(host.counter(Counter.ToneLosses)).toBe(1);
  });

  it("withdraws for a carrier, and keeps to the Duration that it overheard", () => {
    host.busy();
    expect(host.pending).toBeNull();
    host.skipTo(500);
    host.idle(60);
    expect(host.scheduled().atUs).toBe(500 + 60 + DIFS);
    host.receive(wire.ack(9, 300));
    expect(host.scheduled().atUs).toBe(500 + 300 + DIFS);
  });

  it("waits out another cell's pause, unless someone starts in it", () => {
    host.receive(wire.header(RoundKind.Uplink, 0, 20, 0, 1));
    expect(host.scheduled().atUs).toBe(200 + DIFS);
    host.skipTo(30);
    host.busy();
    host.skipTo(90);
    host.idle();
    expect(host.scheduled().atUs).toBe(90 + DIFS);
  });

  it("tells the planner how long others kept it waiting", () => {
    host.busy();
    host.skipTo(5000);
    host.idle();
    expect(ap.nextObservations().args[2]).toBe(5000);
  });

  it("goes on when a TransmitDone never comes", () => {
    host.finish();
    host.skipTo(EPOCH / 4);
    host.tell(EventType.Timer);
    expect([host.counter(Counter.Recoveries), host.counter(Counter.Beacons)]).toStrictEqual([1, 1]);
  });

  it("ignores a TransmitDone for what has not started", () => {
    host.tell(EventType.TransmitDone);
    expect(host.scheduled().type).toBe(CommandType.Tone);
  });
});

describe("an AP under a busy, ordered plan", () => {
  beforeEach(() => {
    ap.startCell(ORDERED_AND_BUSY, [0, 1, 1]);
    ap.sendHeader(RoundKind.Uplink);
  });

  it("needs no tone while it is alone", () => {
    const pauseEndUs = host.nowUs + host.SIFS + SLOT;
    host.forget();
    expect(host.untilFrame(wire.HEADER).atUs).toBe(pauseEndUs + DIFS - SLOT);
    expect(host.all(CommandType.Tone)).toHaveLength(0);
  });

  it("keeps to the upper subchannels once it is ahead of a neighbour", () => {
    expect(host.last(CommandType.Tone).args[1]).toBeLessThan(8);
    host.receive(wire.header(RoundKind.Uplink, 0, 0, 0, 1));
    for (let round = 0; round < 4; round++) ap.sendHeader(RoundKind.Uplink);
    expect(host.until(CommandType.Tone).args[1]).toBeGreaterThanOrEqual(8);
  });
});

describe("an AP beside legacy stations", () => {
  it("counts down a backoff, and keeps the slots that a carrier leaves", () => {
    host.start(0, [Setting.Coexist, 1, Setting.CwMin, 1023]);
    const slots = (host.until(CommandType.Tone).atUs - DIFS) / SLOT;
    expect(slots).toBeGreaterThan(3);
    host.skipTo(DIFS + 3 * SLOT + 4);
    host.busy();
    host.skipTo(1000);
    host.idle();
    expect(host.scheduled().atUs).toBe(1000 + DIFS + (slots - 3) * SLOT);
  });

  it("announces no pause of over 32 slots", () => {
    ap.startCell(PlanFlag.Busy, [0, 1, 1, 0, 2, 99], [Setting.Coexist, 1]);
    expect(wire.turnsOf(ap.sendHeader(RoundKind.Uplink))).toBe(32);
  });
});

describe("a quiet AP beside a busy one", () => {
  it("opens a round for its clients", () => {
    ap.startCell();
    host.runTo(EPOCH / 2);
    host.receive(wire.header(RoundKind.Uplink, 0, 0, 0, 1));
    expect(ap.sendHeader(RoundKind.Open).atUs).toBeLessThan(EPOCH / 2 + 300);
  });
});
