import { join } from "node:path";
import { writeCsv } from "../../output/csv.js";
import { writeWhole } from "../../output/file.js";
import { renderSvg } from "../report/chart.js";
import { figure, heading, page, paragraph, table } from "../report/page.js";
import { readMerged } from "../sweep/merge.js";
import { prepareFolder } from "../sweep/store.js";
import { studyCharts } from "./charts.js";
import { judgeClaims } from "./claims.js";
import { StudyResults } from "./results.js";
import { claimsTable, methodText, schemesTable } from "./tables.js";
import { VERDICT_RULE } from "./verdict.js";

const [CLAIMS, CHARTS, REPORT] = ["claims.csv", "charts", "report.html"];

const INTRODUCTION =
  "fdmac's repeat of the evaluation in “Probabilistic Medium Access Control for Full-Duplex Networks with Half-Duplex Clients” " +
  "by Chen, Huang, Lin, Hong and Sabharwal. `paper` is their protocol, and `assured` is fdmac's default. " +
  "Every figure comes from the emulator, and none from a radio.";

/** Throws an InputError unless the report's files can be written. */
export function prepareReport(out: string): void {
  prepareFolder(out, [CLAIMS, REPORT]);
  prepareFolder(join(out, CHARTS), ["throughput.svg"]);
}

/** Writes the report, the claims and each chart with its numbers, from the runs in `out`. Returns the paths. */
export async function writeReport(out: string): Promise<string[]> {
  const study = new StudyResults(readMerged(out));
  const claims = judgeClaims(study);
  writeCsv(
    join(out, CLAIMS),
    claims.map(({ claim, figure, unit, range: [least, most], ours, verdict, evidence }) => ({
      claim,
      figure,
      unit,
      least,
      most,
      ...ours,
      verdict,
      evidence,
    })),
  );
  const parts = [
    ...[INTRODUCTION, ...methodText(study)].map(paragraph),
    table(schemesTable(study)),
    heading("The paper's claims"),
    paragraph(VERDICT_RULE),
    table(claimsTable(claims)),
    heading("What lies behind them"),
    table([["Claim", "Evidence"], ...claims.map(({ claim, evidence }) => [claim, evidence])]),
  ];
  for (const [section, charts] of Object.entries(studyCharts(study))) {
    parts.push(heading(section));
    for (const [name, chart] of Object.entries(charts)) {
      const svg = await renderSvg(chart);
      writeWhole(join(out, CHARTS, `${name}.svg`), `${svg}\n`);
      writeCsv(join(out, CHARTS, `${name}.csv`), chart.rows);
      parts.push(figure(chart, svg));
    }
  }
  writeWhole(join(out, REPORT), page("fdmac study", parts));
  return [CLAIMS, CHARTS, REPORT].map((name) => join(out, name));
}
