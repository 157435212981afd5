// npm run footprint: sizes and instruction counts, as docs/porting.md has them. It fails if one passes its bound.
import { parseArgs } from "node:util";
import { type CallTime, timeRows } from "../../host/conformance/deadlines.js";
import { describeCall } from "../../host/link/describe.js";
import { type Build, build } from "./builds.js";
import { PROCESSORS, type Processor } from "./devices.js";
import { boundOf, countInstructions, instructions, MOST_BYTES, sizesOf, type Worst } from "./footprint.js";

const USAGE = `Usage: npm run footprint [-- FLAGS]. By default it runs the conformance set on the two roles' builds.
  --sizes       no instruction counts
  --everything  the module with everything, in place of those builds
  --rv32im      RV32IM beside the Cortex-M4
  --full        also the workloads that bring out the longest calls
  --load WORD   only the workloads with this word in their names
  --seeds N     each workload with seeds 1 to N
  --worst       the event and commands of each kind's worst call`;

const [flag, text] = [{ type: "boolean" }, { type: "string" }] as const;
const options = {
  sizes: flag,
  everything: flag,
  rv32im: flag,
  full: flag,
  load: text,
  seeds: text,
  worst: flag,
};

function refuse(message: string): never {
  console.error(message);
  process.exit(2);
}

function readFlags(): ReturnType<typeof parseArgs<{ options: typeof options }>>["values"] {
  try {
    return parseArgs({ options }).values;
  } catch {
    return refuse(USAGE);
  }
}

const number = (value: number): string => value.toLocaleString("en");

function printTable(header: string[], rows: string[][]): void {
  const widths = header.map((title, k) => Math.max(title.length, ...rows.map((row) => row[k].length)));
  for (const row of [header, widths.map((width) => "-".repeat(width)), ...rows])
    console.log(`| ${row.map((cell, k) => cell.padEnd(widths[k])).join(" | ")} |`);
  console.log();
}

function over(what: string, value: number, bound: number): void {
  console.log(`OVER: ${what} takes ${number(value)}, and may take ${number(bound)}.`);
  process.exitCode = 1;
}

function printSizes(builds: Build[], processors: Processor[]): void {
  const sized = processors.flatMap((processor) =>
    builds.map((one) => {
      const { core, image } = sizesOf(one, processor);
      return { ...one, processor, core, image: image.flash + image.ram };
    }),
  );
  printTable(
    ["Bytes", "Build", "Code", "Node", "Both", "Image"],
    sized.map(({ processor, name, core, image }) => [
      PROCESSORS[processor].title,
      name,
      ...[core.flash, core.ram, core.flash + core.ram, image].map(number),
    ]),
  );
  for (const { processor, name, image } of sized)
    if (processor === "cortex-m4" && image > MOST_BYTES[name])
      over(`The ${name}'s image`, image, MOST_BYTES[name]);
}

function printWorst({ role, call, worstNs, where, calls }: Worst): void {
  console.log(`${number(instructions(worstNs))}: ${role === "ap" ? "AP" : role}, ${call}, in ${where}`);
  for (const [k, shown] of calls.entries()) {
    const [event, ...commands] = describeCall(shown);
    const last = k === calls.length - 1;
    console.log(`  ${last ? "worst " : "before"} ${shown.event.nowUs} µs ${event}`);
    if (last) for (const command of commands) console.log(`      → ${command}`);
  }
  console.log();
}

/** The lists of all processors have the same kinds, in the same order. */
function printCounts([m4, rv32im]: Worst[][], showAll: boolean): void {
  const headings = (role: string): string[] => [`${role}, mean`, "Worst", ...(rv32im ? ["RV32IM"] : [])];
  const cells = (time: CallTime): string[] =>
    [time.meanNs, time.worstNs, ...(rv32im ? [rv32im[m4.indexOf(time as Worst)].worstNs] : [])]
      .map(instructions)
      .map(number);
  printTable(
    ["Instructions", "Deadline", ...headings("AP"), ...headings("Client")],
    timeRows(m4, cells, headings("").fill("")),
  );
  for (const time of m4) {
    const isOver = instructions(time.worstNs) > boundOf(time);
    if (isOver) over(time.call, instructions(time.worstNs), boundOf(time));
    if (isOver || showAll) printWorst(time);
  }
}

const flags = readFlags();
const processors: Processor[] = flags.rv32im ? ["cortex-m4", "rv32im"] : ["cortex-m4"];
const builds = flags.everything ? [build("everything")] : [build("client"), build("ap")];
printSizes(builds, processors);

if (!flags.sizes) {
  const [client, ap = client] = builds;
  const lists = await countInstructions(
    { ap, client },
    processors,
    flags.load ?? (flags.full ? "" : "conformance"),
    Math.max(Number(flags.seeds) || 1, 1),
  );
  if (lists[0].length === 0) refuse(`No workload has "${flags.load}" in its name.`);
  printCounts(lists, flags.worst ?? false);
  console.log(`${number(lists[0].reduce((sum, { count }) => sum + count, 0))} calls were counted.`);
}
