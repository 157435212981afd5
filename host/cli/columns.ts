/** Lines of text with each column aligned to the right. The first row is the header. */
export function alignColumns(rows: readonly (readonly (string | number)[])[]): string[] {
  const widths = rows[0].map((_, i) =>
    rows.reduce((width, row) => Math.max(width, String(row[i]).length), 0),
  );
  return rows.map((row) => row.map((cell, i) => String(cell).padStart(widths[i])).join("  "));
}
