// as-pect prints coverage, but has no threshold, and leaves out the files that no spec imports.
import { readdirSync, readFileSync } from "node:fs";

const LEAST_PERCENT = 90;
/** as-pect's kinds of point, in its order. A branch without braces counts as an expression. */
const KINDS = ["functions", "blocks", "expressions"];

function judge(points) {
  const measured = new Set(points.map(({ file }) => file));
  const faults = readdirSync("assembly", { recursive: true })
    .map((name) => `assembly/${name}`)
    .filter((file) => file.endsWith(".ts") && !measured.has(file))
    .filter((file) => /\)(: \w+)? \{$/m.test(readFileSync(file, "utf8")))
    .map((file) => `${file} has code that no spec imports`);
  console.log();
  for (const [kind, name] of KINDS.entries()) {
    const all = points.filter((point) => point.kind === kind);
    const covered = all.filter((point) => point.covered).length;
    const percent = (100 * covered) / all.length;
    console.log(`Covered: ${covered} of ${all.length} ${name}, ${percent.toFixed(1)}%`);
    if (!(percent >= LEAST_PERCENT)) faults.push(`under ${LEAST_PERCENT}% of the ${name} are covered`);
  }
  for (const fault of faults) console.error(`Failed: ${fault}`);
  if (faults.length > 0) process.exitCode = 1;
}

/** Returns the module's imports, with the coverage hooks tapped so that too little fails the process. */
export function requireCoverage(imports, readString) {
  const { cover, coverDeclare } = imports.__asCovers;
  const points = new Map();
  process.on("exit", () => judge([...points.values()]));
  const __asCovers = {
    coverDeclare(fileAt, id, line, column, kind) {
      coverDeclare(fileAt, id, line, column, kind);
      const file = readString(fileAt);
      if (file.startsWith("assembly/")) points.set(id, { file, kind, covered: false });
    },
    cover(id) {
      const point = points.get(id);
      if (!point || point.covered) return;
      point.covered = true;
      cover(id);
    },
  };
  return { ...imports, __asCovers };
}
