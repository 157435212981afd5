import { readFileSync } from "node:fs";
import { parse } from "csv-parse/sync";

/** A table of tests/reference, as a record of numbers for each row. */
export const readReference = (name) =>
  parse(readFileSync(`tests/reference/${name}`), { columns: true, cast: true });
