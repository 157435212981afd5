// Renders a finished study's report again, and brings docs/evaluation.md and its charts up to date with it.
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { studyCharts } from "../host/study/evaluation/charts.js";
import { judgeClaims } from "../host/study/evaluation/claims.js";
import { prepareReport, writeReport } from "../host/study/evaluation/report.js";
import { StudyResults } from "../host/study/evaluation/results.js";
import { claimsTable, methodText, schemesTable } from "../host/study/evaluation/tables.js";
import { VERDICT_RULE } from "../host/study/evaluation/verdict.js";
import { readMerged } from "../host/study/sweep/merge.js";

const PAGE = "docs/evaluation.md";

function markdownTable(rows: string[][]): string {
  const widths = rows[0].map((_, k) => Math.max(...rows.map((row) => row[k].length)));
  const [header, ...body] = rows.map((row) => row.map((cell, k) => cell.padEnd(widths[k])));
  return [header, widths.map((width) => "-".repeat(width)), ...body]
    .map((row) => `| ${row.join(" | ")} |`)
    .join("\n");
}

const [out] = process.argv.slice(2);
if (!out) {
  console.error("Name the study's folder, as in: npm run docs:evaluation -- study");
  process.exit(2);
}
const study = new StudyResults(readMerged(out));
prepareReport(out);
await writeReport(out);

const claims = judgeClaims(study);
const charts = new Map(Object.values(studyCharts(study)).flatMap((section) => Object.entries(section)));
const texts = new Map([
  ["method", methodText(study).join("\n\n")],
  ["schemes", markdownTable(schemesTable(study))],
  ["claims", `${VERDICT_RULE}\n\n${markdownTable(claimsTable(claims))}`],
  ["evidence", claims.map(({ claim, evidence }) => `- **${claim}.** ${evidence}`).join("\n")],
]);

function block(name: string): string {
  const text = texts.get(name);
  if (text) return text;
  const chart = charts.get(name);
  if (!chart) throw new Error(`${PAGE} asks for "${name}", which the study does not have.`);
  copyFileSync(join(out, "charts", `${name}.svg`), `docs/charts/${name}.svg`);
  return `![${chart.title}](charts/${name}.svg)\n\n${chart.caption}`;
}

mkdirSync("docs/charts", { recursive: true });
const filled = readFileSync(PAGE, "utf8").replace(
  /<!-- study: ([\w-]+) -->.*?<!-- end -->/gs,
  (_, name) => `<!-- study: ${name} -->\n\n${block(name)}\n\n<!-- end -->`,
);
writeFileSync(PAGE, filled);
