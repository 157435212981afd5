import { EventType, Setting } from "../../assembly/abi";
import { selectRate } from "../../assembly/index";
import { ackAirtime, basicRate } from "../../assembly/phy/airtime";
import { dataRate, UNUSABLE } from "../../assembly/phy/rate";
import * as host from "./support/host";
import { DB } from "./support/host";
import { u16s } from "./support/wire";

function ratesAt(decibels: i32[]): i32[] {
  return decibels.map<i32>((db: i32): i32 => selectRate(db * DB));
}

/** From 10 dB on 6 Mb/s always works. 24 Mb/s rises from nothing there to all at 20 dB. */
function loadTable(): void {
  const rows = u16s([65535, 0, 0, 0, 0, 0, 0, 0, 65535, 0, 0, 0, 65535, 0, 0, 0]);
  host.tell(EventType.RateTable, 10 * DB, 10 * DB, 0, 0, rows);
}

describe("rate selection", () => {
  beforeEach(() => {
    host.start(0);
  });

  it("follows the NIST model by default", () => {
    expect(ratesAt([-200, 3, 4, 7, 10, 14, 17, 22, 23, 200])).toStrictEqual([-1, -1, 0, 2, 3, 4, 5, 6, 7, 7]);
  });

  it("interpolates a host's table, and holds its last row", () => {
    loadTable();
    expect(ratesAt([9, 10, 12, 13, 20, 60])).toStrictEqual([UNUSABLE, 0, 0, 4, 4, 4]);
  });

  it("returns to the default table with Configure", () => {
    loadTable();
    host.start(0);
    expect(selectRate(60 * DB)).toBe(7);
  });

  it("uses a fixed rate wherever the link works at all", () => {
    host.start(0, [Setting.FixedRate, 3]);
    expect([dataRate(0), dataRate(4 * DB), dataRate(40 * DB)]).toStrictEqual([UNUSABLE, 3, 3]);
  });

  it("answers at the highest basic rate that is not above the data's", () => {
    expect([basicRate(1), basicRate(2), basicRate(3), basicRate(7)]).toStrictEqual([0, 2, 2, 4]);
    expect([ackAirtime(1), ackAirtime(7)]).toStrictEqual([44, 28]);
  });
});
