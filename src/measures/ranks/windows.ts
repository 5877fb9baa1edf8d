/** Ranks scores with window functions, so that no score but the percentiles leaves a warehouse. */
import { InputError } from "../../contract/errors";
import { sqlNumber } from "../../data/sql";
import type { Database } from "../../data/types";
import { NEGATIVE, POSITIVE, weightOf, type Layout, type Ranked, type ScoredRows } from "./layout";

/** The KS distance takes a pass over the scores for each other group. */
const MOST_GROUPS = 200;

const RUNNING = "ORDER BY score ROWS UNBOUNDED PRECEDING";

export async function rankByWindows(
  database: Database,
  rows: ScoredRows,
  layouts: readonly Layout[],
): Promise<Ranked[]> {
  if (layouts.some(({ size }) => size > MOST_GROUPS)) {
    throw new InputError(
      `In a warehouse, scores are compared among at most ${MOST_GROUPS} groups. ` +
        "Merge values with `groups`, or audit a prediction column.",
    );
  }
  const ranked = layouts.map(({ size }): Ranked => ({
    sums: new Float64Array(9 * size),
    lead: new Float64Array(size * size),
    percentiles: [],
  }));
  const { sum } = database;
  const members = layouts.flatMap(({ groupOf }, at) =>
    [...groupOf].map(([id, group]) => `(${id}, ${at}, ${group})`),
  );
  const groups = layouts.flatMap((layout, at) =>
    Array.from({ length: layout.size }, (_, group) => {
      const [negative, positive] = [NEGATIVE, POSITIVE].map(
        (label) => layout.totals[3 * group + label].w,
      );
      // With no weight, every share is zero whatever it is divided by.
      const totals = [negative, positive, weightOf(layout, group)].map((w) => sqlNumber(w || 1));
      return `(${at}, ${group}, ${layout.size}, ${totals.join(", ")})`;
    }),
  );
  const of = (label: number, term: string): string =>
    sum(`CASE WHEN label = ${label} THEN ${term} ELSE 0 END`);
  const common = `WITH
    teams AS (SELECT * FROM (VALUES ${groups.join(", ")}) AS t(layout, team, size, total0, total1, total)),
    tied AS (
      SELECT layout, team, score, ${sum("weight")} AS w,
        ${[NEGATIVE, POSITIVE].map((y) => `${of(y, "weight")} AS w${y}, ${of(y, "weight * weight")} AS ww${y}`).join(", ")}
      FROM ${rows.relation} JOIN (VALUES ${members.join(", ")}) AS members(member, layout, team) ON id = member
      GROUP BY layout, team, score),
    steps AS (SELECT * FROM tied JOIN teams USING (layout, team))`;
  const query = (sql: string): Promise<Record<string, number>[]> =>
    database.query<Record<string, number>>(`${common} ${sql}`);
  const upTo = (column: string): string =>
    `sum(${column}) OVER (PARTITION BY layout, team ${RUNNING})`;
  const shareBelow = (y: number): string => `(${upTo(`w${y}`)} - w${y} / 2) / total${y}`;

  const terms = [NEGATIVE, POSITIVE].flatMap((y) => [
    `w${y} * y${y}`,
    `ww${y} * y${y}`,
    `ww${y} * y${y} * y${y}`,
  ]);
  for (const row of await query(`
    SELECT layout, team, ${terms.map((term, at) => `${sum(term)} AS s${at}`).join(", ")}
    FROM (SELECT *, 1 - ${shareBelow(POSITIVE)} AS y0, ${shareBelow(NEGATIVE)} AS y1 FROM steps)
    GROUP BY layout, team`)) {
    ranked[row.layout].sums.set(
      terms.map((_, at) => row[`s${at}`]),
      9 * row.team,
    );
  }

  for (const { layout, a, b, high, low } of await query(`
    SELECT layout, a, b, max(gap) AS high, min(gap) AS low FROM (
      SELECT layout, a, b, sum(step) OVER (PARTITION BY layout, a, b ${RUNNING}) AS gap FROM (
        SELECT layout, a, b, score, ${sum("step")} AS step FROM (
          SELECT steps.layout, score, least(steps.team, other.team) AS a, greatest(steps.team, other.team) AS b,
            sign(other.team - steps.team) * w / steps.total AS step
          FROM steps JOIN teams AS other ON steps.layout = other.layout AND steps.team <> other.team)
        GROUP BY layout, a, b, score))
    GROUP BY layout, a, b`)) {
    const { size } = layouts[layout];
    ranked[layout].lead[a * size + b] = Math.max(0, high);
    ranked[layout].lead[b * size + a] = Math.max(0, -low);
  }

  for (const { layout, passed, score } of await query(`
    SELECT layout, passed, min(score) AS score
    FROM (SELECT layout, score, ceil(100 * ${upTo("w")} / total - 1e-9) - 1 AS passed FROM steps WHERE size = 1)
    GROUP BY layout, passed ORDER BY layout, passed`)) {
    const { percentiles } = ranked[layout];
    while (percentiles.length < passed) percentiles.push(score);
  }
  return ranked;
}
