import { expect, test } from "vitest";
import { integerOption, numberOption } from "../../../host/cli/options.js";

test("flags take plain numbers within their range", () => {
  expect(["1", " 255", "1e2"].map(integerOption(1, 255))).toEqual([1, 255, 100]);
  expect(["-2.5", ".5"].map(numberOption())).toEqual([-2.5, 0.5]);
});

test.each(["", "0", "256", "2.5", "0x10", "12abc", "Infinity", "1,0"])(
  "%j is no count of clients",
  (text) => {
    expect(() => integerOption(1, 255)(text)).toThrow("It must be a whole number from 1 to 255");
  },
);
