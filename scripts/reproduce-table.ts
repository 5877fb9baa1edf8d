export interface Comparison {
  what: string;
  published?: string;
  ours: string;
  tolerance: string;
  ok: boolean;
}

/** Prints a paper's figures beside ours, and fails the process if one is out of tolerance. */
export function compare(paper: string, rows: Comparison[]): void {
  const lines = [
    ["Figure", "Published", "Ours", "Tolerance", ""],
    ...rows.map((row) => [
      row.what,
      row.published ?? "-",
      row.ours,
      row.tolerance,
      row.ok ? "ok" : "OUT",
    ]),
  ];
  const widths = lines[0].map((_, column) => Math.max(...lines.map((line) => line[column].length)));
  console.log(paper);
  for (const line of lines) {
    console.log(
      `  ${line.map((cell, column) => cell.padEnd(widths[column])).join("  ")}`.trimEnd(),
    );
  }
  if (rows.some((row) => !row.ok)) process.exitCode = 1;
}
