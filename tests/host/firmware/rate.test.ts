import fc from "fast-check";
import { expect, test } from "vitest";
import { EventType, Limit } from "../../../assembly/abi.js";
import { loadFirmware } from "../../../host/firmware/load.js";
import { dispatch } from "../../../host/firmware/node.js";
import { RATES_MBPS } from "../../../host/phy/airtime.js";
import { encodeRateTable, tableModel } from "../../../host/phy/delivery.js";
import { nistBitError } from "../../../host/phy/nist.js";
import { readReference } from "../reference.js";

const UNUSABLE = -1;
const MARGIN_Q8 = Math.floor(0.1 * 256);

/** The greatest rate × delivery ratio, if that is over half of the lowest rate. */
function realChoice(deliveryOf) {
  const carried = RATES_MBPS.map((mbps, rate) => mbps * deliveryOf(rate));
  const most = Math.max(...carried);
  return most > RATES_MBPS[0] / 2 ? carried.indexOf(most) : UNUSABLE;
}

/** The model is slow, and rises with the SINR: nothing arrives at 0 dB, and everything at 30. */
function nistChoice(db) {
  if (db < 0 || db > 30) return db < 0 ? UNUSABLE : 7;
  return realChoice((rate) => (1 - nistBitError(rate, db)) ** 12_000);
}

const tableChoice =
  ({ snrDb, delivery }) =>
  (db) => {
    const row = snrDb.findLastIndex((from) => from <= db);
    if (row < 0) return UNUSABLE;
    if (row === snrDb.length - 1) return realChoice((rate) => delivery[rate][row]);
    const part = (db - snrDb[row]) / (snrDb[row + 1] - snrDb[row]);
    return realChoice((rate) => delivery[rate][row] * (1 - part) + delivery[rate][row + 1] * part);
  };

/** The SINRs at which the firmware's rate is not the real-number choice anywhere within 0.1 dB. */
function wrongSinrs(selectRate, choiceAt, stepQ8 = 1) {
  const wrong = [];
  for (let q8 = -Limit.LevelQ8; q8 <= Limit.LevelQ8; q8 += stepQ8) {
    const rate = selectRate(q8);
    let right = rate === choiceAt(q8 / 256);
    for (let near = q8 - MARGIN_Q8; !right && near <= q8 + MARGIN_Q8; near++) {
      right = rate === choiceAt(near / 256);
    }
    if (!right && wrong.push(q8 / 256) === 5) break;
  }
  return wrong;
}

function withTable(table) {
  const node = loadFirmware().instantiate();
  dispatch(node, { type: EventType.Configure, nowUs: 0 });
  dispatch(node, { type: EventType.RateTable, nowUs: 0, ...encodeRateTable(table) });
  return node.functions.selectRate;
}

test("at every SINR, the built-in rate is the NIST model's best, but within 0.1 dB of a threshold", () => {
  const { selectRate } = loadFirmware().instantiate().functions;
  expect([nistChoice(0), nistChoice(30)]).toEqual([UNUSABLE, 7]);
  expect(wrongSinrs(selectRate, nistChoice)).toEqual([]);
  expect(wrongSinrs((q8) => selectRate(q8 + 32), nistChoice)).not.toEqual([]);
  expect([selectRate(-(2 ** 31)), selectRate(2 ** 31 - 1)]).toEqual([UNUSABLE, 7]);
});

test.each(["pdr-nist.csv", "pdr-table-based.csv"])("and so it is with %s as the host's table", (name) => {
  const rows = readReference(name);
  const table = {
    snrDb: rows.map((row) => row.snr_db),
    delivery: RATES_MBPS.map((mbps) => rows.map((row) => row[mbps])),
  };
  expect(wrongSinrs(withTable(table), tableChoice(table))).toEqual([]);
});

test("and with any radio's table, whose rates need not come in order", () => {
  const between = (min, max) => fc.integer({ min: 100 * min, max: 100 * max }).map((value) => value / 100);
  const curve = fc.record({ halfDb: between(-10, 55), widthDb: between(0.2, 3), top: between(0.5, 1) });
  const tables = fc
    .tuple(fc.integer({ min: -16, max: 20 }), fc.constantFrom(0.5, 1, 2), fc.tuple(...Array(8).fill(curve)))
    .map(([firstDb, stepDb, curves]) => {
      const snrDb = Array.from({ length: 1 + (60 - firstDb) / stepDb }, (_, row) => firstDb + row * stepDb);
      const ratios = ({ halfDb, widthDb, top }) =>
        snrDb.map((db) => top / (1 + Math.exp((halfDb - db) / widthDb)));
      return { snrDb, delivery: curves.map(ratios) };
    });
  const property = fc.property(tables, (table) => {
    expect(wrongSinrs(withTable(table), tableChoice(table), 13)).toEqual([]);
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});

test("a table that works at its lowest SINR does not make a link out of no signal", () => {
  const table = { snrDb: [-16, 0], delivery: RATES_MBPS.map(() => [1, 1]) };
  const model = tableModel(table);
  expect([-200, -17, -15.9].map((db) => withTable(table)(db * 256))).toEqual([UNUSABLE, UNUSABLE, 7]);
  expect([-200, -17, -15.9].map((db) => model.bestRate(db))).toEqual([UNUSABLE, UNUSABLE, 7]);
});
