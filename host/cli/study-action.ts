import { FULL, QUICK, studyPoints } from "../study/evaluation/experiments.js";
import type { StudyFlags } from "./study.js";
import { completeSweep, describeOutcome } from "./sweep-action.js";

export async function studyCommand(flags: StudyFlags): Promise<void> {
  const outcome = await completeSweep(studyPoints(flags.quick ? QUICK : FULL), flags);
  console.log(flags.json ? JSON.stringify(outcome, null, 2) : describeOutcome(outcome));
}
