import {
  DELIMITERS,
  isRemarkHeading,
  type Line,
  MAX_TITLE_LINES,
  numberReader,
  readSheet,
  rowsUnder,
  type Sheet,
  split,
  splitOne,
} from "./cells.js";
import { InputError, quote } from "./errors.js";
import { readNumber } from "./numbers.js";
import { bareName, didYouMean } from "./suggest.js";
import { withoutSummaries } from "./summary-rows.js";

export interface TableShape {
  columns: readonly string[];
  required: readonly string[];
  /** The column that a heading stands for, if any. */
  columnOf(heading: string): string | undefined;
  /** A sentence for errors in the header. */
  units?: string;
  /** Columns whose cells may end in "%". */
  percentColumns?: readonly string[];
  /** Columns that hold words, not numbers. */
  wordColumns?: readonly string[];
  /** Whether a cell in any other column is kept as a word. */
  isWord?(cell: string): boolean;
  /** What may follow a number. */
  unit?: RegExp;
  /** The rows' names matter. */
  named?: boolean;
  /** A table with more rows of figures is refused unread. `limit` says why. */
  farTooMany?: { rows: number; limit: string };
}

export interface TableRow {
  line: number;
  /** From a column `name` or `label`, or else from a first column that has no heading and does not just count. */
  name?: string;
  /** By column. An empty cell is left out. */
  values: Record<string, number>;
  words: Record<string, string>;
  /** Columns that this row's cell, or the heading, marks with "%". */
  inPercent: Set<string>;
}

type Layout = { delimiter: string; header: Line; matches: number };

/** The line and delimiter that give the most known headings. What stands above is a title. */
function findHeader(lines: string[], shape: TableShape): Layout | undefined {
  let best: Layout | undefined;
  for (const delimiter of DELIMITERS) {
    // Spaces also part the words of a title or a heading, so they are the last resort.
    if (delimiter === " " && best && best.matches > 1) break;
    for (const [index, text] of lines.slice(0, MAX_TITLE_LINES).entries()) {
      const header = splitOne(text, delimiter, index + 1);
      const matches = new Set(header?.cells.map(shape.columnOf).filter(Boolean)).size;
      if (header && matches > (best?.matches ?? 0)) best = { delimiter, header, matches };
    }
  }
  if (
    best?.delimiter !== " " ||
    best.header.cells.every((cell) => shape.columnOf(cell) || isRemarkHeading(cell))
  )
    return best;
  // Spaces have cut a heading such as "x (ft)" in two. The line's own delimiter shows it whole in the error.
  const { line } = best.header;
  const delimiter = DELIMITERS.find((mark) => lines[line - 1].trim().includes(mark)) ?? " ";
  return { ...best, delimiter, header: splitOne(lines[line - 1], delimiter, line) ?? best.header };
}

/** NumPy and gnuplot put the header in a comment. */
export function findLayout({ lines, uncommented }: Sheet, shape: TableShape): Layout | undefined {
  return findHeader(lines, shape) ?? findHeader(uncommented, shape);
}

/** A header with no known heading: the line of words above the first line that has numbers under them. */
function guessHeader(lines: string[]): Layout | undefined {
  const filled = lines
    .slice(0, MAX_TITLE_LINES)
    .flatMap((text, index) => (text.trim() ? [{ text, index }] : []));
  const isNumber = (cell: string): boolean => (readNumber(cell, ".") ?? readNumber(cell, ",")) !== undefined;
  for (const [k, { text, index }] of filled.slice(0, -1).entries()) {
    for (const delimiter of DELIMITERS) {
      try {
        const [header, row] = split(`${text}\n${filled[k + 1].text}`, delimiter, index + 1);
        const fits = header.cells.length > 1 && row?.cells.length === header.cells.length;
        if (fits && !header.cells.some(isNumber) && row.cells.some(isNumber))
          return { delimiter, header, matches: 0 };
      } catch {
        // A title with a stray quote is no header.
      }
    }
  }
}

const MOST_NAMED = 8;

function nameColumns(
  { line, cells }: Line,
  isRemark: boolean[],
  shape: TableShape,
  path: string,
): (string | undefined)[] {
  const columns = cells.map(shape.columnOf);
  const [, ...others] = cells.filter((cell, i) => cell && !columns[i] && !isRemark[i]);
  const fail = (message: string): never => {
    const parts = [
      `${path}, line ${line}: ${message} The columns are ${shape.columns.join(", ")}.`,
      shape.units,
      others.length > 0 && `Also unknown: ${others.slice(0, MOST_NAMED).map(quote).join(", ")}.`,
    ];
    throw new InputError(parts.filter(Boolean).join(" "));
  };
  for (const [i, column] of columns.entries()) {
    if (cells[i] && !column && !isRemark[i])
      fail(`unknown column ${quote(cells[i])}.${didYouMean(cells[i], shape.columns)}`);
    if (column && columns.indexOf(column) < i) fail(`the column "${column}" appears twice.`);
  }
  for (const column of shape.required)
    if (!columns.includes(column)) fail(`the column "${column}" is missing.`);
  return columns;
}

/** Reads a table of numbers from delimited text, however a person or a spreadsheet saved it. */
export function readTable(path: string, shape: TableShape): TableRow[] {
  const sheet = readSheet(path);
  const rows = sheet.lines.filter((line) => /\d/.test(line)).length;
  if (shape.farTooMany && rows > shape.farTooMany.rows)
    throw new InputError(`${path}: has ${rows} rows, but the limit is ${shape.farTooMany.limit}.`);
  const layout = findLayout(sheet, shape) ?? guessHeader(sheet.lines);
  if (layout) return readRows(sheet, layout, shape);
  const columns = shape.required.length > 0 ? shape.required : shape.columns;
  throw new InputError(`${path}: no header row. One line must name the columns: ${columns.join(", ")}.`);
}

export function readRows(sheet: Sheet, { delimiter, header }: Layout, shape: TableShape): TableRow[] {
  const { path } = sheet;
  const isRemark = header.cells.map(isRemarkHeading);
  const columns = nameColumns(header, isRemark, shape, path);
  const names = ["name", "label"].map((word) => header.cells.map(bareName).indexOf(word));
  const body = withoutSummaries(rowsUnder(sheet, header.line, delimiter), path, ({ cells }) =>
    cells.filter((_, i) => names.includes(i) || i === cells.findIndex(Boolean)),
  );
  if (body.length === 0) throw new InputError(`${path}: there are no rows under the header.`);

  const withoutUnit = (cell: string): string => (shape.unit ? cell.replace(shape.unit, "") : cell);
  const withoutPercent = (cell: string): string => (cell.endsWith("%") ? cell.slice(0, -1).trimEnd() : cell);
  const holdsWords = columns.map((column) => column && shape.wordColumns?.includes(column));
  const readCell = numberReader(
    body.flatMap(({ cells }) =>
      cells.filter((_, i) => columns[i] && !holdsWords[i]).map((cell) => withoutPercent(withoutUnit(cell))),
    ),
    delimiter,
  );
  return body.map(({ line, cells }) => {
    const row: TableRow = { line, values: {}, words: {}, inPercent: new Set() };
    const name =
      names.map((i) => cells[i]).find(Boolean) ??
      (header.cells[0] || /^[\d.,]*$/.test(cells[0]) ? "" : cells[0]);
    if (name && shape.named) row.name = sheet.word(name);
    for (const [i, cell] of cells.entries()) {
      const column = columns[i];
      // A column with no heading before the first named one holds row labels, as R and pandas write them.
      if (cell === "" || isRemark[i] || (i === 0 && !column)) continue;
      if (!column) {
        const hint = delimiter === "," ? " With decimal commas, put semicolons between the columns." : "";
        throw new InputError(
          `${path}, line ${line}: the value ${quote(cell)} stands under no heading.${hint}`,
        );
      }
      if (holdsWords[i] || shape.isWord?.(cell)) {
        row.words[column] = sheet.word(cell);
        continue;
      }
      const mayBePercent = shape.percentColumns?.includes(column);
      if (mayBePercent && (cell.endsWith("%") || /%|percent/i.test(header.cells[i])))
        row.inPercent.add(column);
      const where = `${path}, line ${line}: ${column}`;
      row.values[column] = readCell(mayBePercent ? withoutPercent(cell) : withoutUnit(cell), where);
    }
    const missing = shape.required.find((column) => !(column in row.values || column in row.words));
    if (missing) {
      const need = shape.wordColumns?.includes(missing) ? "" : " It must be a number.";
      throw new InputError(`${path}, line ${line}: ${missing}: is missing.${need}`);
    }
    return row;
  });
}
