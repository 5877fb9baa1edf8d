/** Two people in one table, with their differences marked. */
import { formatNumber } from "../../contract/format";
import type { Cell, TableView } from "../../contract/views";
import { ROW, type Dataset } from "../../data/types";

export interface ShownPair {
  /** Positions in the dataset's arrays. */
  readonly positions: readonly [number, number];
  readonly title: string;
  /** Lines above the cells, such as the scores. */
  readonly answers: readonly (readonly [name: string, first: string, second: string])[];
}

export async function sideBySide(
  data: Dataset,
  columns: readonly string[],
  pairs: readonly ShownPair[],
  section: string,
): Promise<TableView[]> {
  if (pairs.length === 0) return [];
  const wanted = [...new Set(pairs.flatMap(({ positions }) => positions))].sort((a, b) => a - b);
  const names = [
    ...new Set(
      [...(data.plan.key ? [data.plan.key] : []), ...columns].map((name) => data.column(name)),
    ),
  ];
  const few = await data.subset(wanted);
  const list = names.map((name, at) => `${few.textSql(name)} AS c${at}`).join(", ");
  const found = await few.database.query(
    `SELECT ${ROW} AS place, ${list} FROM ${few.relation} ORDER BY ${ROW}`,
  );
  return pairs.map(({ positions, title, answers }) => {
    const [a, b] = positions.map((position) => found[wanted.indexOf(position)]);
    const cells = names.map((name, at) => [
      name,
      ...[a, b].map((row) => String(row[`c${at}`] ?? "(missing)")),
    ]);
    return {
      type: "table",
      section,
      title,
      individual: true,
      caption: "Differences come first. Rows count from 1, without the header.",
      columns: [
        { title: "Column" },
        ...[a, b]
          .map(({ place }) => Number(place) + 1)
          .map((row) => ({ title: `Row ${row}`, person: { row } })),
        { title: "Difference" },
      ],
      rows: [
        ...answers,
        ...cells.sort((x, y) => Number(x[1] === x[2]) - Number(y[1] === y[2])),
      ].map(([name, first, second], at) => {
        const mark = (text: string): Cell =>
          first !== second && at < answers.length ? { text, tone: "bad" } : text;
        return { cells: [name, mark(first), mark(second), first === second ? "" : "≠ differs"] };
      }),
    };
  });
}

export function answerLines(
  a: number,
  b: number,
  scores?: Float64Array,
  decisions?: Float64Array,
): [string, string, string][] {
  const decision = (chance: number): string =>
    chance === 1
      ? "positive"
      : chance === 0
        ? "negative"
        : `${formatNumber(chance, "percent")} positive`;
  const lines: [string, string, string][] = [];
  if (scores)
    lines.push(["Score", formatNumber(scores[a], "number"), formatNumber(scores[b], "number")]);
  if (decisions) lines.push(["Decision", decision(decisions[a]), decision(decisions[b])]);
  return lines;
}
