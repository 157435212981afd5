import { CommandType, Counter, PlanFlag, Setting } from "../../assembly/abi";
import { RoundFlag, RoundKind } from "../../assembly/frames/round";
import { uplinkPowerQ8 } from "../../assembly/index";
import * as host from "./support/host";
import { DB, FULL_POWER, SIFS, SLOT } from "./support/host";
import * as wire from "./support/wire";

const NO_TURN: i32 = -1;
/** Client 2 is the second of three candidates beside client 1, and has a quarter of the weight. */
const ROW: i32[] = [1, 0, 0, 1, 3, 2, 1, 2, 1, 1, 4, 1, 3, 4, 1];

function joinCell(planFlags: i32, entries: i32[] = ROW, settings: i32[] = []): void {
  host.start(2, settings);
  host.receive(wire.beacon(entries, planFlags));
  host.enqueue(0);
}

/** The slot in which the client would start, in a round without a pilot. */
function turnIn(kind: RoundKind, row: i32, turns: i32, start: i32 = 0): i32 {
  host.receive(wire.header(kind, row, turns | RoundFlag.More, start));
  return host.pending ? (host.scheduled().atUs - host.nowUs - SIFS) / SLOT : NO_TURN;
}

/** The slots that it takes in many such rounds, as bits. Bit 31 is for no turn. */
function turnsTaken(kind: RoundKind, row: i32, turns: i32): i32 {
  let taken = 0;
  for (let round = 0; round < 50; round++) taken |= 1 << turnIn(kind, row, turns);
  return taken;
}

function hearPilot(levelQ8: i32, flags: i32 = 0): void {
  host.setPilot(levelQ8);
  host.receive(wire.header(RoundKind.Downlink, 1, 3 | RoundFlag.More | flags));
  host.runTo(host.nowUs + SIFS + 8);
}

describe("a client's turn under an ordered plan", () => {
  beforeEach(() => {
    joinCell(PlanFlag.Ordered);
  });

  it("counts round the row from the header's start", () => {
    expect(turnIn(RoundKind.Uplink, 1, 3, 0)).toBe(1);
    expect(turnIn(RoundKind.Uplink, 1, 3, 1)).toBe(0);
    expect(turnIn(RoundKind.Uplink, 1, 3, 2)).toBe(2);
  });

  it("does not come after the timer, or in a row without it", () => {
    expect(turnIn(RoundKind.Uplink, 1, 1)).toBe(NO_TURN);
    expect(turnIn(RoundKind.Uplink, 3, 3)).toBe(NO_TURN);
  });

  it("is given up when someone starts before it", () => {
    turnIn(RoundKind.Uplink, 1, 3);
    host.skipTo(SIFS + 4);
    host.busy();
    expect(host.pending).toBeNull();
  });

  it("is lost from a header with another version on, until the next beacon", () => {
    host.receive(wire.changed(wire.header(RoundKind.Uplink, 1, 3), 6, wire.VERSION + 1));
    expect(turnIn(RoundKind.Uplink, 1, 3)).toBe(NO_TURN);
    expect(host.counter(Counter.StalePlans)).toBe(2);
    host.receive(wire.beacon(ROW, PlanFlag.Ordered));
    expect(turnIn(RoundKind.Uplink, 1, 3)).toBe(1);
  });
});

describe("a client's turn by probability", () => {
  it("is any within ⌈1/p⌉ slots, unless the timer ends first", () => {
    joinCell(0);
    expect(turnsTaken(RoundKind.Uplink, 1, 9)).toBe(0b1111);
    expect(turnsTaken(RoundKind.Uplink, 1, 2)).toBe(0b11 | (1 << 31));
  });
});

describe("a client beside a downlink", () => {
  beforeEach(() => {
    joinCell(PlanFlag.Ordered);
  });

  it("sends at the power that the pilot allows, and the rate that this leaves", () => {
    hearPilot(-75 * DB);
    // -1.7 dBm less 75 dB is 15.3 dB over the noise of the sending AP.
    const powerQ8 = uplinkPowerQ8(-75 * DB, wire.BETA, 5 * DB, FULL_POWER);
    expect(host.scheduled().args).toStrictEqual([33 + SLOT, 4, powerQ8, 1, 100]);
  });

  it("sends at full power if it hears no pilot, in a wide turn if told to", () => {
    hearPilot(-106 * DB, RoundFlag.Wide);
    expect(host.scheduled().args.slice(0, 3)).toStrictEqual([33 + 28, 7, FULL_POWER]);
  });

  it("stays silent if no rate survives the limit", () => {
    hearPilot(-50 * DB);
    expect(host.pending).toBeNull();
  });

  it("stays silent if a fixed rate does not", () => {
    joinCell(PlanFlag.Ordered, ROW, [Setting.FixedRate, 5]);
    hearPilot(-75 * DB);
    expect(host.pending).toBeNull();
    hearPilot(-90 * DB);
    expect(host.scheduled().rate).toBe(5);
  });

  it("waits for its ACK through the longest downlink, but not past the next header", () => {
    hearPilot(-90 * DB);
    host.runTo(host.finish().endUs + 3000);
    expect(host.counter(Counter.Retries)).toBe(0);
    turnIn(RoundKind.Uplink, 3, 1);
    expect(host.counter(Counter.Retries)).toBe(1);
  });
});

describe("the downlink client", () => {
  it("sends its pilot at β/σ after SIFS", () => {
    joinCell(0, ROW, [Setting.NoiseQ8, -90 * DB]);
    host.receive(wire.header(RoundKind.Downlink, 2, 0));
    expect(host.last(CommandType.Pilot).args).toStrictEqual([SIFS, 0, 10 * DB, 8, 0]);
  });

  it("sends none before it has heard a beacon", () => {
    host.start(2);
    host.receive(wire.header(RoundKind.Downlink, 2, 0));
    expect(host.pending).toBeNull();
  });

  it("ends its ACK with the frame's Duration", () => {
    joinCell(0);
    host.receive(wire.data(0, 2, 9, 0, 300), 50);
    expect(host.scheduled().bytes).toStrictEqual(wire.ack(0));
    expect([host.scheduled().rate, host.scheduled().endUs]).toStrictEqual([4, 300]);
    expect(host.last(CommandType.Deliver).args).toStrictEqual([0, 32, 50, 9, 0]);
  });
});

describe("an open round of a busy AP", () => {
  it("gives a client without a share four tries an epoch", () => {
    joinCell(0, []);
    expect(turnsTaken(RoundKind.Open, 0, 4)).toBe(0b1111);
    for (let tries = 0; tries < 4; tries++) {
      expect(turnIn(RoundKind.Open, 0, 1)).toBe(0);
      host.runTo(host.finish().endUs + 100);
    }
    expect(turnIn(RoundKind.Open, 0, 1)).toBe(NO_TURN);
  });

  it("is for a client with a share only once it has waited an epoch", () => {
    joinCell(0);
    expect(turnIn(RoundKind.Open, 0, 1)).toBe(NO_TURN);
    host.skipTo(host.EPOCH);
    expect(turnIn(RoundKind.Open, 0, 1)).toBe(0);
  });

  it("is for everyone once no more rounds are promised", () => {
    joinCell(0);
    host.receive(wire.header(RoundKind.Open, 0, 1));
    expect(host.scheduled().atUs).toBe(SIFS);
  });
});
