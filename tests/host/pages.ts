import { readFileSync } from "node:fs";

/** A page's fenced blocks in one language, in order. */
export function blocksOf(page: string, language: string): string[] {
  const fenced = new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "gms");
  return [...readFileSync(page, "utf8").matchAll(fenced)].map(([, code]) => code);
}

/** A page's tables, as rows of cells without backticks. The heading is the first row. */
export function tablesOf(page: string): string[][][] {
  return (readFileSync(page, "utf8").match(/(^\|.*\n)+/gm) ?? []).map((table) =>
    table
      .trim()
      .split("\n")
      .filter((_, index) => index !== 1)
      .map((row) =>
        row
          .split("|")
          .slice(1, -1)
          .map((cell) => cell.trim().replaceAll("`", "")),
      ),
  );
}
