import {
  ClientField,
  CommandType,
  Counter,
  Coupling,
  EventType,
  Fate,
  PlanFlag,
  Setting,
} from "../../assembly/abi";
import * as flows from "../../assembly/ap/flows";
import { RoundKind } from "../../assembly/frames/round";
import * as ap from "./support/ap";
import * as host from "./support/host";
import { Command, DB, EPOCH, SIFS, SLOT } from "./support/host";
import * as wire from "./support/wire";
import { PILOT_LEAD, POLL_LEAD } from "./support/wire";

/** The clients of the next rounds, of which downlinks are acknowledged and polls bring one of many frames. */
function flowsServed(rounds: i32): i32[] {
  const flows: i32[] = [];
  for (let round = 0; round < rounds; round++) {
    const header = ap.nextRound();
    const clients = wire.clientsOf(header);
    flows.push(10 * clients[0] + clients[1]);
    if (wire.kindOf(header) === RoundKind.Downlink) ap.deliverDownlink();
    else if (clients[1] !== 0)
      ap.playUplink(header.endUs + POLL_LEAD, wire.linked(wire.data(clients[1], 0, round), 0, 9, 1536));
  }
  return flows;
}

describe("a scheduled downlink alone", () => {
  beforeEach(() => {
    ap.startScheduled();
    host.enqueueMany(1, 3);
  });

  it("follows the pilot and the request slot, within its header's Duration", () => {
    const header = ap.nextRound();
    expect(header.bytes.slice(4)).toStrictEqual(wire.scheduled(RoundKind.Downlink, 1, 0).slice(4));
    host.forget();
    const frame = ap.sendDownlink();
    expect(host.last(CommandType.MeasurePilot).atUs).toBe(header.endUs + SIFS + 8 + 2);
    expect(frame.args).toStrictEqual([header.endUs + PILOT_LEAD, 7, host.FULL_POWER, 0, 100]);
    expect(frame.endUs + wire.durationOf(frame)).toBe(header.endUs + wire.durationOf(header));
  });

  it("goes at the rate that its probe shows", () => {
    host.setProbe(1, -80 * DB);
    expect(ap.sendDownlink().rate).toBe(4);
  });

  it("is still tried a little under the lowest rate's level, in case the radio reads low", () => {
    ap.admit(4, -93 * DB);
    host.enqueue(4);
    host.setProbe(1, host.SILENCE);
    const sent = ap.sendDownlink();
    expect([wire.receiverOf(sent), sent.rate]).toStrictEqual([4, 0]);
  });

  it("does not go if no probe comes, and spreads its attempts out as far as 802.11 would", () => {
    host.setProbe(1, host.SILENCE);
    const firstUs = ap.nextRound().atUs;
    expect(host.until(CommandType.Fate).args.slice(2, 4)).toStrictEqual([Fate.RetryLimit, 7]);
    expect(host.nowUs() - firstUs).toBeGreaterThan(8000);
    expect(host.argumentsOf(CommandType.Transmit, 4)).not.toContain(100);
  });

  it("leaves the channel to others while its client rests after a failure", () => {
    host.setProbe(1, host.SILENCE);
    for (let round = 0; round < 4; round++) ap.nextRound();
    host.enqueueMany(2, 3);
    expect(flowsServed(3)).toStrictEqual([20, 20, 20]);
  });

  it("is followed by an open round if a request is heard", () => {
    host.setPilot(-90 * DB);
    host.runTo(ap.nextRound().endUs + PILOT_LEAD);
    ap.deliverDownlink();
    host.setPilot(host.SILENCE);
    expect([wire.kindOf(ap.nextRound()), wire.kindOf(ap.nextRound())]).toStrictEqual([
      RoundKind.Open,
      RoundKind.Downlink,
    ]);
  });

  it("is followed by a poll if its ACK asks for one", () => {
    ap.sendDownlink();
    host.receive(wire.changed(wire.ack(0), 1, wire.MORE_DATA));
    expect(wire.clientsOf(ap.nextRound())).toStrictEqual([0, 1]);
  });
});

// Its counts include the open round after the beacon.
describe("a poll", () => {
  beforeEach(() => {
    ap.startScheduled([], [Setting.BurstUs, 420]);
    ap.hearOfBacklog(2, 1, 1536);
  });

  it("names the client, leaves the rate to it, and says how long it may send", () => {
    const header = ap.nextRound();
    expect(header.bytes.slice(4)).toStrictEqual(wire.poll(2, 100).slice(4));
    expect(wire.durationOf(header)).toBe(POLL_LEAD + 248 + SIFS + 28);
  });

  it("is the last if its frame says that no more wait", () => {
    ap.playUplink(ap.nextRound().endUs + POLL_LEAD, wire.data(2, 0));
    expect([host.scheduled().bytes[0], host.scheduled().atUs]).toStrictEqual([wire.ACK, host.nowUs() + SIFS]);
    host.runTo(EPOCH / 2);
    expect(host.counter(Counter.Rounds)).toBe(1 + 1);
  });

  it("is repeated if its frame is lost, which is charged to that client", () => {
    ap.playUplink(ap.nextRound().endUs + POLL_LEAD);
    ap.playUplink(ap.nextRound().endUs + POLL_LEAD, wire.data(2, 0));
    const records = ap.nextObservations();
    const at = ClientField.Size + ClientField.UplinkAlone;
    expect([records.u16At(at), records.u16At(at + 2)]).toStrictEqual([2, 1]);
  });

  it("is repeated at growing gaps while it brings no signal, for longer than 802.11 would try, and then no more", () => {
    const times: i32[] = [];
    while (host.nowUs() < EPOCH / 2) times.push(ap.nextRound().atUs);
    const last = times.length - 2;
    expect(times[1] - times[0]).toBeLessThan(1000);
    expect(times[last] - times[last - 1]).toBeGreaterThan(4 * (times[1] - times[0]));
    expect(times[last] - times[0]).toBeGreaterThan(8000);
    expect(times[last + 1]).toBeGreaterThanOrEqual(EPOCH);
  });

  it("binds the client to the length that its Duration covers, beside legacy stations", () => {
    ap.startScheduled([], [Setting.Coexist, 1]);
    ap.hearOfBacklog(2, 1, 1536);
    const header = ap.nextRound();
    expect(wire.allowedDb(header)).toBe(wire.STRICT_DB);
    expect(wire.symbolsOf(header)).toBeGreaterThanOrEqual(57);
    expect(wire.durationOf(header)).toBeGreaterThanOrEqual(
      POLL_LEAD + 20 + 4 * wire.symbolsOf(header) + SIFS + 28,
    );
  });

  it("is over after a while, even if the carrier's end is never reported", () => {
    host.runTo(ap.nextRound().endUs + POLL_LEAD + 4);
    host.tell(EventType.CarrierBusy);
    expect(ap.nextRound().atUs).toBeLessThan(20000);
  });
});

describe("a scheduled pair", () => {
  it("allows the interference that the downlink's rate tolerates, and tells the uplink what the AP's own signal costs", () => {
    // 35 dB is 11.9 over what 54 Mb/s needs, and the AP's own signal is as strong as its noise.
    const header = ap.startPair(20);
    expect(header.bytes.slice(4)).toStrictEqual(wire.grant(1, 2, 58, 11.5, 3).slice(4));
  });

  it("allows more for a lower rate of the downlink, if the plan says so", () => {
    const header = ap.startPair(30, 4);
    expect([wire.allowedDb(header), <f64>host.untilFrame(wire.DATA).rate]).toStrictEqual([20.5, 4]);
  });

  it("lowers the downlink's rate if its probe is weak, and keeps to the round's length", () => {
    const header = ap.startPair(20);
    host.setProbe(1, host.STRONG - 8 * DB);
    const sent = host.untilFrame(wire.DATA);
    expect(sent.rate).toBeLessThan(6);
    expect(sent.endUs + wire.durationOf(sent)).toBeLessThanOrEqual(header.endUs + wire.durationOf(header));
  });

  it("leaves the uplink alone if the probe shows that it would drown the downlink, and spends no attempt", () => {
    const header = ap.startPair(20, 7, [Setting.Attempts, 1]);
    host.setProbe(1, host.STRONG - 25 * DB);
    host.forget();
    ap.playUplink(header.endUs + PILOT_LEAD + SLOT, wire.data(2, 0));
    const ack = host.finish();
    expect([ack.bytes[0], ack.atUs]).toStrictEqual([wire.ACK, header.endUs + PILOT_LEAD + SLOT + 248 + SIFS]);
    expect(host.all(CommandType.TransmitBurst)).toHaveLength(0);
    expect(ap.sendDownlink().handles[0]).toBe(0);
  });

  it("gives way to a poll of its own for a client that keeps staying out", () => {
    let header = ap.startPair(20);
    for (let round = 0; round < 8 && wire.clientsOf(header)[0] !== 0; round++) {
      ap.deliverDownlink();
      header = ap.nextRound();
    }
    expect(wire.clientsOf(header)).toStrictEqual([0, 2]);
  });

  it("goes apart if no rate is left for the uplink, or if that is not the fixed one", () => {
    expect(wire.clientsOf(ap.startPair(45))).toContain(0);
    expect(wire.clientsOf(ap.startPair(20, 7, [Setting.FixedRate, 7]))).toStrictEqual([1, 2]);
    expect(wire.clientsOf(ap.startPair(30, 7, [Setting.FixedRate, 7]))).toContain(0);
  });

  it("fills the slower frame's time with the faster side's frames, or a longer burst's with both", () => {
    expect(wire.symbolsOf(ap.startPair(20))).toBe(58);
    expect(host.untilFrame(wire.DATA).handles).toStrictEqual([0, 1, 2, 3]);
    expect(wire.symbolsOf(ap.startPair(20, 7, [Setting.BurstUs, 800]))).toBeGreaterThanOrEqual(3 * 57);
    expect(host.untilFrame(wire.DATA).handles).toHaveLength(15);
  });

  it("spends margin that no uplink needs on a weaker downlink, which the AP hears less of", () => {
    const header = ap.startPair(0);
    // Of the 11.9 dB, the uplink takes 3 and 1 stays in hand.
    expect(host.untilFrame(wire.DATA).powerQ8).toBe(host.FULL_POWER - 7 * DB);
    expect(wire.allowedDb(header)).toBe(1);
  });

  it("has its ACKs in turn if the AP's own would drown the downlink client's", () => {
    ap.startPair(10, 7, [Setting.CancellationQ8, 85 * DB]);
    const burst = host.untilFrame(wire.DATA);
    ap.playUplink(burst.atUs + SLOT, wire.data(2, 0));
    expect(wire.backoffQ8(burst)).toBe(0);
    expect(host.untilFrame(wire.ACK).atUs).toBe(burst.endUs + wire.durationOf(burst) + SIFS);
  });

  it("has the downlink first, and else both ACKs at once, all within the header's Duration", () => {
    const header = ap.startPair(20);
    const burst = host.untilFrame(wire.DATA);
    const uplinkEndUs = burst.atUs + SLOT + 20 + 4 * wire.symbolsOf(header);
    ap.playUplink(burst.atUs + SLOT, wire.data(2, 0));
    expect(burst.atUs).toBe(header.endUs + PILOT_LEAD);
    const ack = host.finish();
    expect([wire.receiverOf(ack), ack.atUs]).toStrictEqual([2, uplinkEndUs + SIFS]);
    host.runTo(ack.atUs + 32);
    expect(burst.endUs + wire.durationOf(burst)).toBe(host.nowUs());
    expect(header.endUs + wire.durationOf(header)).toBeGreaterThanOrEqual(host.nowUs());
    // The ACK for client 2 must stand 14 dB over client 1's, which must stand as far over the AP's noise.
    expect(wire.backoffQ8(burst)).toBeGreaterThan(0);
    expect(wire.backoffQ8(burst)).toBeLessThanOrEqual(18 * DB);
    ap.acknowledge(burst);
    expect([host.counter(Counter.FullDuplexRounds), host.counter(Counter.Acknowledged)]).toStrictEqual([
      1, 4,
    ]);
    host.skipTo(EPOCH - 4000);
    const records = ap.nextObservations();
    expect([
      records.u16At(ClientField.DownlinkPaired + 2),
      records.u16At(ClientField.Size + ClientField.UplinkPaired + 2),
    ]).toStrictEqual([4, 1]);
  });

  it("keeps to δ, with the uplink first, under a plan that has no margins", () => {
    ap.startCell(PlanFlag.Ordered, [1, 2, 1]);
    host.enqueueMany(1, 5);
    ap.hearOfBacklog(2, 5, 1536);
    const header = ap.nextRound();
    expect(header.bytes.slice(4)).toStrictEqual(wire.scheduled(RoundKind.Downlink, 1, 2).slice(4));
    host.runTo(header.endUs + PILOT_LEAD + 4);
    host.busy();
    expect([host.scheduled().type, host.scheduled().atUs]).toStrictEqual([
      CommandType.Transmit,
      header.endUs + PILOT_LEAD + 22,
    ]);
  });
});

/**
 * Downlinks 1 and 2 share the plan, and have used up what they earned while idle. A frame takes 2 ms. A planner
 * that knows the margins leaves the light downlink 3 out, and another gives it a place of no weight.
 */
function startBacklog(margins: bool): void {
  const settings: i32[] = [Setting.FixedRate, 0, Setting.QueueFrames, 200];
  if (margins) ap.startScheduled([1, 0, 9, 0, 0, 2, 0, 9, 0, 0], settings);
  else ap.startCell(PlanFlag.Ordered, [1, 0, 9, 2, 0, 9, 3, 0, 0], settings);
  ap.sendBeacon();
  host.enqueueMany(1, 200, 1400);
  host.enqueueMany(2, 200, 1400);
  while (host.nowUs() < 2 * EPOCH + EPOCH / 2) flowsServed(1);
}

// A flow is written as 10 × its downlink client + its uplink client.
describe("the scheduler", () => {
  it("gives every flow a turn in each cycle if there is no plan", () => {
    ap.startScheduled();
    host.enqueueMany(1, 20);
    host.enqueueMany(3, 20);
    ap.hearOfBacklog(2, 9);
    flowsServed(6);
    expect(flowsServed(9).sort()).toStrictEqual([2, 2, 2, 10, 10, 10, 30, 30, 30]);
  });

  it("shares the rounds by the plan's weights", () => {
    ap.startScheduled([0, 2, 1, 0, 0, 1, 0, 3, 0, 0]);
    host.enqueueMany(1, 60);
    ap.hearOfBacklog(2, 9);
    const uplinks = flowsServed(40).filter((flow: i32): bool => flow === 2).length;
    expect(abs(uplinks - 10)).toBeLessThanOrEqual(2);
  });

  it("lets a light flow that has just woken go first, for all of a short burst, under either kind of plan", () => {
    for (let margins = 0; margins < 2; margins++) {
      startBacklog(margins === 1);
      host.enqueueMany(3, 3, 1400);
      expect(flowsServed(4).filter((flow: i32): bool => flow === 30)).toHaveLength(3);
    }
  });

  it("gives a flow that wakes again and again no more than an equal share by that", () => {
    startBacklog(false);
    let turns = 0;
    let rounds = 0;
    for (host.enqueue(3, 0, 1400); host.nowUs() < 7 * EPOCH + EPOCH / 2; host.forget()) {
      const flow = flowsServed(1)[0];
      if (flow === 30) host.enqueue(3, 0, 1400);
      // By then its savings are gone.
      if (host.nowUs() < 3 * EPOCH + EPOCH / 2 || flow === 0) continue;
      rounds++;
      turns += <i32>(flow === 30);
    }
    // Three clients have six flows.
    expect(abs(6 * turns - rounds)).toBeLessThan(rounds / 4);
  });

  it("lets an unplanned uplink ride beside a downlink that the plan has alone", () => {
    ap.startScheduled([1, 0, 9, 0, 0, 1, 2, 0, 7, Coupling.Zero]);
    host.enqueueMany(1, 60, 1500);
    ap.hearOfBacklog(2, 9, 1536);
    const flows: i32[] = [];
    for (let round = 0; round < 6; round++) {
      const header = ap.nextRound();
      const clients = wire.clientsOf(header);
      const sent: Command | null = clients[0] !== 0 ? host.untilFrame(wire.DATA) : null;
      flows.push(10 * clients[0] + clients[1]);
      ap.playUplink(
        header.endUs + (sent ? PILOT_LEAD + SLOT : POLL_LEAD),
        wire.linked(wire.data(2, 0, round), 0, 9, 1536),
      );
      if (sent) ap.acknowledge(sent);
    }
    // The uplink's own turn gives no ride to a downlink that has its place in the plan.
    expect(flows.sort()).toStrictEqual([2, 2, 2, 12, 12, 12]);
  });

  it("gives the airtime of the plan's idle flows to whoever has frames", () => {
    ap.startScheduled([0, 2, 0, 0, 0, 1, 0, 0, 0, 0, 3, 0, 9, 0, 0]);
    host.enqueueMany(1, 20);
    ap.hearOfBacklog(2, 9);
    flowsServed(2);
    expect(flowsServed(4).sort()).toStrictEqual([2, 2, 10, 10]);
  });

  it("finds a waiting uplink a partner among the pairs of weight 0", () => {
    ap.startScheduled([1, 2, 0, 7, Coupling.Zero]);
    ap.hear(wire.data(2, 0));
    host.enqueue(2);
    ap.sendDownlink();
    host.enqueue(1);
    host.receive(wire.changed(wire.ack(0), 1, wire.MORE_DATA));
    expect(wire.clientsOf(ap.nextRound())).toStrictEqual([1, 2]);
  });

  it("draws nothing from a plan that has no weight, though the last one's cycle is not over", () => {
    ap.startScheduled([1, 0, 1, 0, 0, 2, 0, 1, 0, 0]);
    host.catchUp();
    expect(flows.planRounds()).toBe(2);
    ap.stagePlan(PlanFlag.Ordered, []);
    ap.sendBeacon();
    expect(flows.planRounds()).toBe(0);
  });

  it("tells a client that comes in unasked twice in a cycle to wait for its poll", () => {
    ap.startScheduled([1, 0, 1, 0, 0]);
    host.enqueueMany(1, 20);
    ap.deliverDownlink();
    const first = ap.hear(wire.data(2, 0, 1));
    const second = ap.hear(wire.data(2, 0, 2));
    expect([wire.hasFlag(first, wire.MORE_DATA), wire.hasFlag(second, wire.MORE_DATA)]).toStrictEqual([
      false,
      true,
    ]);
  });

  it("asks for the pilot of a client that gets no downlinks, once it has a plan", () => {
    ap.startScheduled([0, 1, 1, 0, 0]);
    ap.sendBeacon();
    const sounded: i32[] = [];
    for (let i = 0; i < 3; i++) sounded.push(ap.sendHeader(RoundKind.Sounding).bytes[5]);
    expect(sounded).toStrictEqual([1, 2, 3]);
  });
});
