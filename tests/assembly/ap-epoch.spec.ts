import { ClientField, CommandType, Counter, Fate, PlanFlag, Setting } from "../../assembly/abi";
import { RoundKind } from "../../assembly/frames/round";
import * as ap from "./support/ap";
import * as host from "./support/host";
import { DB, EPOCH } from "./support/host";
import * as wire from "./support/wire";

describe("the AP's epoch", () => {
  beforeEach(() => {
    ap.startCell();
  });

  it("gives the planner its observations 4 ms before the beacon", () => {
    const observations = ap.nextObservations();
    expect(host.nowUs).toBe(EPOCH - 4000);
    // Its own signal is as strong as the noise, so it adds 3.01 dB.
    expect(observations.args).toStrictEqual([1, EPOCH, 0, 5 * DB, 770]);
    expect(observations.bytes).toHaveLength(3 * ClientField.Size);
    expect(observations.bytes[ClientField.Present]).toBe(1);
    expect(observations.i16At(ClientField.UplinkSnr)).toBe(35 * DB);
    expect(ap.sendBeacon().atUs - EPOCH).toBeLessThan(20);
  });

  it("finds a client's downlink SNR from its own power and noise", () => {
    ap.admit(4, -70 * DB, wire.reporting(4, wire.BETA - 6 * DB));
    expect(host.last(CommandType.Report).bytes).toStrictEqual(wire.u16s([0, 0, 0, wire.BETA - 6 * DB]));
    expect(ap.nextObservations().i16At(3 * ClientField.Size + ClientField.DownlinkSnr)).toBe(31 * DB);
  });

  it("puts a plan in force with the next beacon, under a new version", () => {
    const version = ap.sendBeacon().bytes[ap.PLAN_VERSION_AT];
    ap.stagePlan(0, [1, 2, 500]);
    expect(ap.sendHeader(RoundKind.Open).bytes[6]).toBe(version);
    const beacon = ap.sendBeacon();
    expect(beacon.bytes.slice(-4)).toStrictEqual(wire.planBytes([1, 2, 500]));
    expect(beacon.bytes[ap.PLAN_VERSION_AT]).toBe((version + 1) & 255);
    expect(ap.sendBeacon().bytes[ap.PLAN_VERSION_AT]).toBe((version + 1) & 255);
  });

  it("lowers β for a weak client, until that has been idle for some epochs", () => {
    ap.admit(4, host.STRONG, wire.reporting(4, -90 * DB));
    for (let epoch = 0; epoch < 3; epoch++) expect(ap.sendBeacon().i16At(ap.BETA_AT)).toBe(-90 * DB);
    expect(ap.sendBeacon().i16At(ap.BETA_AT)).toBe(wire.BETA);
  });

  it("asks for a client's pilot before its first downlink of a while", () => {
    ap.sendBeacon();
    host.enqueue(2);
    expect(ap.sendHeader(RoundKind.Sounding).bytes[5]).toBe(2);
    expect(wire.kindOf(host.untilFrame(wire.HEADER))).toBe(RoundKind.Downlink);
  });

  it("forgets a client that stays silent while attempts fail, and gives its frames back", () => {
    host.setPilot(host.SILENCE);
    host.enqueue(2);
    host.runTo(3 * EPOCH + 1000);
    expect(ap.sendBeacon().bytes[ap.KNOWN_AT]).toBe(0b1010);
    host.enqueue(2, 8);
    expect(host.until(CommandType.Fate).args).toStrictEqual([8, 2, Fate.Unreachable, 0, 0]);
  });

  it("sends one beacon after a stall, and keeps time from there", () => {
    host.runTo(1000);
    host.skipTo(5 * EPOCH + 777);
    ap.sendBeacon();
    expect(ap.sendBeacon().atUs / 100).toBe((6 * EPOCH + 777) / 100);
  });

  it("asks for the carrier's state again, in case an event was lost", () => {
    host.runTo(1000);
    host.busy();
    host.forget();
    ap.nextObservations();
    expect(host.all(CommandType.Listen)).toHaveLength(1);
  });
});

describe("the AP's beacon", () => {
  it("is repeated twice if nobody takes up a busy plan", () => {
    ap.startCell(PlanFlag.Busy, [0, 1, 1]);
    host.runTo(10000);
    expect(host.counter(Counter.Beacons)).toBe(3);
  });

  it("comes later in each further cell", () => {
    host.start(0, [Setting.Cell, 2]);
    expect(ap.sendBeacon().atUs / 100).toBe(EPOCH / 8 / 100);
  });
});
