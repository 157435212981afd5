// npm run fuzz [-- INPUTS]: fuzzes the C build with libFuzzer, on one core, and prints the coverage.
// A failing input is kept in build/fuzz, and the corpus there carries over to the next run.
import { spawnSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { SANITIZE, tool } from "../targets/devices.js";
import { writeSeeds } from "./seeds.js";

const FOLDER = "build/fuzz";
const SOURCES = ["", "_frame", "_record", "_link"].map((part) => `build/c/fdmac${part}.c`);
/** node.c says why. */
const UNTRACED = ["cmp8", "const_cmp8"].map((hook) => `-Wl,--wrap=__sanitizer_cov_trace_${hook}`);
const TARGETS = [
  { name: "node", share: 0.9, files: ["fdmac_module.inc"], flags: UNTRACED },
  { name: "link", share: 0.1, files: ["fdmac_frame.c", "fdmac_record.c", "fdmac_link.c"], flags: [] },
];

const inputs = Number(process.argv[2] ?? 10_000_000);
if (!Number.isInteger(inputs) || inputs < 10) {
  console.error("Usage: npm run fuzz [-- INPUTS], where INPUTS is a whole number of at least 10");
  process.exit(2);
}
mkdirSync(FOLDER, { recursive: true });
const env = { ...process.env, ...(await writeSeeds(FOLDER)) };

function compile(name: string, program: string, flags: string[]): void {
  tool(
    "clang",
    ...flags,
    "-fsanitize=fuzzer",
    "-Ibuild/c",
    `tests/fuzz/${name}.c`,
    ...SOURCES,
    "-o",
    program,
  );
}

function fuzz(program: string, corpus: string, runs: number, stdio: "inherit" | "ignore"): void {
  const options = [`-runs=${runs}`, "-seed=1", "-timeout=10", "-max_len=4400", `-artifact_prefix=${FOLDER}/`];
  const { status } = spawnSync("nice", [program, ...options, corpus], {
    env: { ...env, LLVM_PROFILE_FILE: `${program}.profraw` },
    stdio,
  });
  if (status !== 0) process.exit(1);
}

const summary: string[] = [];
for (const { name, share, files, flags } of TARGETS) {
  const [corpus, fuzzer, meter] = ["", "-fuzzer", "-coverage"].map((suffix) => `${FOLDER}/${name}${suffix}`);
  const runs = Math.round(share * inputs);
  compile(name, fuzzer, [...SANITIZE, "-O2", "-march=native", ...flags]);
  fuzz(fuzzer, corpus, runs, "inherit");

  compile(name, meter, ["-fprofile-instr-generate", "-fcoverage-mapping"]);
  fuzz(meter, corpus, 0, "ignore");
  tool("llvm-profdata", "merge", `${meter}.profraw`, "-o", `${meter}.profile`);
  const paths = files.map((file) => `build/c/${file}`);
  const report = tool(
    "llvm-cov",
    "export",
    "-summary-only",
    meter,
    `-instr-profile=${meter}.profile`,
    ...paths,
  );
  const { lines, branches } = JSON.parse(report).data[0].totals;
  const [linePercent, branchPercent] = [lines, branches].map(({ percent }) => percent.toFixed(1));
  summary.push(`${name}: ${runs} inputs, no fault; ${linePercent}% of lines, ${branchPercent}% of branches`);
}
console.log(summary.join("\n"));
