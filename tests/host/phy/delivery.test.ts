import { expect, test } from "vitest";
import { RATES_MBPS } from "../../../host/phy/airtime.js";
import { nistModel, tableModel } from "../../../host/phy/delivery.js";
import { readReference } from "../reference.js";

const fullSize = readReference("pdr-nist.csv").flatMap((row) =>
  RATES_MBPS.map((mbps) => ({ bytes: 1500, rate_mbps: mbps, snr_db: row.snr_db, pdr: row[mbps] })),
);

test.each([
  ["1500 bytes", fullSize, 1288],
  ["four other sizes", readReference("pdr-nist-sizes.csv"), 2592],
])("delivery ratios are within 0.01 of ns-3's NIST model, at %s", (_, points, count) => {
  const errors = points.map(({ bytes, rate_mbps, snr_db, pdr }) =>
    Math.abs(nistModel().ratio(RATES_MBPS.indexOf(rate_mbps), snr_db, bytes) - pdr),
  );
  expect(errors).toHaveLength(count);
  expect(Math.max(...errors)).toBeLessThan(0.01);
});

test("a user's table is linear between its rows, and gives other sizes by independent bits", () => {
  const model = tableModel({ snrDb: [10, 20], delivery: RATES_MBPS.map(() => [0.2, 0.6]) });
  expect([9, 10, 15, 20, 60].map((snrDb) => model.ratio(3, snrDb, 1500))).toEqual(
    [0, 0.2, 0.4, 0.6, 0.6].map((ratio) => expect.closeTo(ratio, 6)),
  );
  expect(model.ratio(3, 15, 750)).toBeCloseTo(Math.sqrt(0.4), 6);
});
