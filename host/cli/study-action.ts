import { FULL, QUICK, studyPoints } from "../study/evaluation/experiments.js";
import { prepareReport, writeReport } from "../study/evaluation/report.js";
import type { StudyFlags } from "./study.js";
import { completeSweep, printOutcome } from "./sweep-action.js";

export async function studyCommand(flags: StudyFlags): Promise<void> {
  prepareReport(flags.out);
  const outcome = await completeSweep(studyPoints(flags.quick ? QUICK : FULL), flags);
  if (outcome.runs.left === 0) outcome.files.push(...(await writeReport(flags.out)));
  printOutcome(outcome, flags);
}
