// The ways in which editors and spreadsheets save the same text.
const utf16 = (text: string) => Buffer.from(text, "utf16le");

export const ENCODINGS: Record<string, (text: string) => string | Uint8Array> = {
  "a byte-order mark": (text) => `\ufeff${text}`,
  "UTF-16LE": (text) => utf16(`\ufeff${text}`),
  "UTF-16BE": (text) => utf16(`\ufeff${text}`).swap16(),
  "UTF-16LE without a mark": utf16,
  "UTF-16BE without a mark": (text) => utf16(text).swap16(),
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  CR: (text) => text.replaceAll("\n", "\r"),
  "no final newline": (text) => text.trimEnd(),
  "a comment in Latin-1": (text) => Buffer.from(`// Büro\n${text}`, "latin1"),
};

const byRow = (change: (cells: string[], row: number) => string[]) => (text: string) =>
  text.replace(/^.+$/gm, (line, offset) => change(line.split(","), offset).join(","));
const european = (text: string) => text.replaceAll(",", ";").replaceAll(".", ",");

export const TABLE_FORMS: typeof ENCODINGS = {
  ...ENCODINGS,
  semicolons: (text) => text.replaceAll(",", ";"),
  tabs: (text) => text.replaceAll(",", "\t"),
  "aligning spaces": (text) => text.replaceAll(",", "   "),
  "decimal commas": european,
  "decimal commas and tabs": (text) => european(text).replaceAll(";", "\t"),
  "quoted decimal commas": byRow((cells) => cells.map((cell) => `"${cell.replace(".", ",")}"`)),
  "headings in capitals": (text) => text.toUpperCase(),
  "spaces in headings": (text) => text.replace(/([a-z])([A-Z])|_/g, "$1 $2"),
  "spaces round cells": (text) => text.replaceAll(",", " , "),
  "reordered columns": byRow((cells) => cells.reverse()),
  "a trailing delimiter": byRow((cells) => [...cells, ""]),
  "a column of notes": byRow((cells, offset) => [...cells, offset ? "by the door" : "Notes"]),
  "the header in a comment": (text) => `# ${text.replaceAll(",", " ")}# the end\n`,
  "row labels": byRow((cells, offset) => [offset ? "7" : "", ...cells]),
  "empty rows": (text) => `\n${text.replaceAll("\n", "\n\n,,\n \n")}`,
  "a title": (text) => `Lab "B, x run; 6 May\n\n${text}`,
  "Excel's sep line": (text) => `sep=;\n${european(text)}`,
  "a typographic minus": (text) => text.replaceAll("-", "−"),
  "all of it at once": (text) =>
    utf16(`\ufeffTitle;;\n${european(text).toUpperCase()};;\n`.replaceAll("\n", "\r\n")),
};
