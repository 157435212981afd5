import { z } from "zod";
import { citing, InputError, quote } from "../../input/errors.js";
import { readJson } from "../../input/json.js";
import { MAX_NESTING } from "../../input/limits.js";
import { resolveFrom } from "../../input/text.js";
import { validate } from "../../input/validate.js";
import { resolveScenario } from "../../scenario/resolve.js";
import { type Scenario, scenarioSchema } from "../../scenario/schema.js";

const SWEEP_VERSION = 1;
const MAX_RUNS = 50_000;

const sweepSchema = z.strictObject({
  version: z.literal(SWEEP_VERSION).optional(),
  scenario: z.union([z.string().min(1), scenarioSchema]).optional(),
  grid: z.record(z.string(), z.array(z.unknown()).min(1)).default({}),
  seeds: z.union([z.int().min(1).max(MAX_RUNS), z.array(scenarioSchema.shape.seed).min(1)]).optional(),
});

/** One combination of the grid's values, with a scenario for each seed. */
export interface Point {
  values: Record<string, unknown>;
  scenarios: Scenario[];
}

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/** Objects merge key by key. Anything else replaces what was there. */
function overlay(base: unknown, change: unknown): unknown {
  if (!isObject(base) || !isObject(change)) return change;
  const changed = Object.entries(change).map(([key, value]) => [key, overlay(base[key], value)]);
  return { ...base, ...Object.fromEntries(changed) };
}

const nest = (key: string, value: unknown): unknown =>
  key.split(".").reduceRight((inner, part) => ({ [part]: inner }), value);

function checkAxes(path: string, grid: Record<string, unknown[]>, seeds: number[]): void {
  if ("seed" in grid) throw new InputError(`${path}: grid: list the seeds under "seeds", beside "grid".`);
  const axes = Object.entries(grid).map(([key, values]) => ({ name: `grid.${key}`, values }));
  axes.push({ name: "seeds", values: seeds });
  const runs = axes.reduce((product, { values }) => product * values.length, 1);
  if (runs > MAX_RUNS) throw new InputError(`${path}: has ${runs} runs, but must have at most ${MAX_RUNS}.`);
  for (const { name, values } of axes) {
    if (name.split(".").length > MAX_NESTING)
      throw new InputError(`${path}: ${quote(name)} has more than ${MAX_NESTING} levels.`);
    const texts = values.map((value) => JSON.stringify(value)).sort();
    const repeat = texts.find((text, k) => text === texts[k + 1]);
    if (repeat) throw new InputError(`${path}: ${name}: repeats ${quote(JSON.parse(repeat))}.`);
  }
}

/** Reads a sweep file, and checks every scenario in it. The grid's last key varies fastest. `inputs` gains each file. */
export function readSweep(path: string, inputs?: Set<string>): Point[] {
  const { scenario = {}, grid, seeds: given } = validate(sweepSchema, readJson(path), path);
  const basePath = typeof scenario === "string" ? resolveFrom(path, scenario) : path;
  const written =
    typeof scenario === "string" ? citing(`${path}: scenario`, () => readJson(basePath)) : scenario;
  const base = resolveScenario(written, basePath, inputs);
  const seeds =
    typeof given === "number" ? Array.from({ length: given }, (_, k) => k + 1) : (given ?? [base.seed]);
  checkAxes(path, grid, seeds);

  let combinations: [string, unknown][][] = [[]];
  for (const [key, values] of Object.entries(grid)) {
    combinations = combinations.flatMap((earlier) =>
      values.map((value): [string, unknown][] => [...earlier, [key, value]]),
    );
  }
  return combinations.map((entries) => {
    const input = entries.reduce((sofar: unknown, [key, value]) => overlay(sofar, nest(key, value)), base);
    const resolved = resolveScenario(input, path, inputs);
    return { values: Object.fromEntries(entries), scenarios: seeds.map((seed) => ({ ...resolved, seed })) };
  });
}
