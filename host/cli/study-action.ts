import { FULL, QUICK, studyPoints } from "../study/evaluation/experiments.js";
import { prepareReport, writeReport } from "../study/evaluation/report.js";
import { completeSweep, printOutcome, type SweepFlags } from "./sweep-action.js";

export interface StudyFlags extends SweepFlags {
  quick?: boolean;
  seconds?: number;
}

export async function studyCommand(flags: StudyFlags): Promise<void> {
  const method = flags.quick ? QUICK : FULL;
  const outcome = await completeSweep(
    studyPoints({ ...method, seconds: flags.seconds ?? method.seconds }),
    flags,
    { prepare: () => prepareReport(flags.out), write: () => writeReport(flags.out) },
  );
  printOutcome(outcome, flags);
}
