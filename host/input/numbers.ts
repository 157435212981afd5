/** Numbers as spreadsheets write them: either decimal mark, grouped thousands, a typographic minus. */

export type DecimalMark = "." | ",";

const PLAIN = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const GROUPED = {
  ".": /^[+-]?[1-9]\d{0,2}([,\s'’]\d{3})+(\.\d*)?$/,
  ",": /^[+-]?[1-9]\d{0,2}([.\s'’]\d{3})+(,\d*)?$/,
};

/** The value of `text` if `mark` is the decimal mark, or undefined. */
export function readNumber(text: string, mark: DecimalMark): number | undefined {
  const signed = text.replace(/^[−–]/, "-");
  let digits = signed;
  if (GROUPED[mark].test(signed)) digits = signed.replace(mark === "." ? /[,\s'’]/g : /[.\s'’]/g, "");
  else if (mark === "," && signed.includes(".")) return undefined;
  if (mark === ",") digits = digits.replace(",", ".");
  const value = Number(digits);
  return PLAIN.test(digits) && Number.isFinite(value) ? value : undefined;
}

/** The marks that `cells` prove: "0,5" proves the comma, while "1,500" proves nothing. */
export function provenMarks(cells: Iterable<string>): DecimalMark[] {
  const marks = new Set<DecimalMark>();
  for (const cell of cells) {
    const withPoint = readNumber(cell, ".") !== undefined;
    if (withPoint !== (readNumber(cell, ",") !== undefined)) marks.add(withPoint ? "." : ",");
  }
  return [...marks];
}
