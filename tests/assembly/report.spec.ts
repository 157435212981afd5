import { PairRate, ReportField } from "../../assembly/abi";
import * as report from "../../assembly/client/report";
import { queueOf } from "../../assembly/mac/queues";
import * as host from "./support/host";
import { BETA, u16s } from "./support/wire";

function written(room: i32 = 44): i32[] {
  return host.readBytes(report.REPORT, report.write(false, room));
}

/** The indices of the blocks in the next report, which the AP then acknowledges. */
function blocksTold(): i32[] {
  const bytes = written();
  const blocks: i32[] = [];
  for (let at: i32 = ReportField.Blocks; at < bytes.length; at += ReportField.BlockSize)
    blocks.push(bytes[at]);
  report.acknowledged();
  return blocks;
}

describe("a client's report", () => {
  beforeEach(() => {
    host.start(1);
    blocksTold();
  });

  it("is left out while nothing has changed", () => {
    expect(written()).toHaveLength(0);
  });

  it("has a quarter of a new demand, the backlog behind its frame, and the payloads' size", () => {
    for (let i = 0; i < 8; i++) host.enqueue(0, i, 500);
    report.newEpoch();
    expect(written()).toStrictEqual(u16s([2 * 16, 7, 500, BETA]));
  });

  it("is sent when the backlog has moved by over an eighth", () => {
    queueOf(0).length = 17;
    blocksTold();
    queueOf(0).length = 19;
    expect(written()).toHaveLength(0);
    queueOf(0).length = 20;
    expect(written()).toHaveLength(8);
  });

  it("has a nibble for each downlink client", () => {
    report.record(34, PairRate.Lowest + 7);
    report.record(35, PairRate.Unusable);
    expect(written().slice(8)).toStrictEqual([2, 0, (PairRate.Unusable << 4) | 9, 0, 0, 0, 0, 0, 0]);
  });

  it("has a byte for each instead, once the AP asks for couplings", () => {
    report.record(1, PairRate.Lowest);
    report.keepCouplings(true);
    report.record(34, 77);
    expect(written().slice(8)).toStrictEqual([ReportField.CouplingBlock + 4, 0, 0, 77, 0, 0, 0, 0, 0]);
  });

  it("keeps to the room that it is given, and says how much the next needs", () => {
    for (let block = 0; block < 3; block++) report.record(16 * block + 1, PairRate.Lowest);
    expect([written(0).length, report.nextLength()]).toStrictEqual([0, 8 + 3 * 9]);
    expect([written(8 + 9).length, report.nextLength()]).toStrictEqual([8 + 9, 8 + 2 * 9]);
  });

  it("repeats a block until the AP has heard its latest state", () => {
    report.record(1, 3);
    written();
    report.record(1, 4);
    report.acknowledged();
    expect(blocksTold()).toStrictEqual([0]);
    report.record(1, 4);
    expect(blocksTold()).toHaveLength(0);
  });

  it("carries four blocks at most, and repeats one each epoch", () => {
    for (let block = 0; block < 6; block++) report.record(16 * block + 1, PairRate.Lowest);
    expect(blocksTold()).toStrictEqual([0, 1, 2, 3]);
    expect(blocksTold()).toStrictEqual([4, 5]);
    for (let epoch = 1; epoch <= 6; epoch++) {
      report.newEpoch();
      expect(blocksTold()).toStrictEqual([epoch % 6]);
    }
  });

  it("wants each pilot measured in the epoch after a change, and else in every fourth", () => {
    const wanted: bool[] = [];
    for (let epoch = 0; epoch < 7; epoch++) {
      wanted.push(!report.isMeasured(9));
      if (wanted[epoch]) report.record(9, 3);
      report.newEpoch();
    }
    expect(wanted).toStrictEqual([true, true, false, false, false, true, false]);
  });
});
