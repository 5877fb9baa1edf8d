/** The pairs with the widest gaps, side by side. */
import { formatNumber } from "../../contract/format";
import type { TableView } from "../../contract/views";
import type { Outcomes } from "../../measures/outcomes";
import type { Answers } from "./gaps";
import type { People } from "./people";
import type { Pairing } from "./search";
import { answerLines, sideBySide } from "./side-by-side";

const MOST_SHOWN = 5;

/** No profile is shown twice, or one unusual person would fill the list. */
export function worstPairs(
  { data, score }: Outcomes,
  people: People,
  across: Pairing,
  raw: Float64Array,
  { scores, decisions }: Answers,
): Promise<TableView[]> {
  const { profiles, links } = across;
  const [lowest, highest] = [-1, 1].map((sign) =>
    profiles.map((own) =>
      own.reduce((best, each) => (sign * scores[each] > sign * scores[best] ? each : best)),
    ),
  );
  const used = new Set<number>();
  const shown: [number, number][] = [];
  while (shown.length < MOST_SHOWN) {
    let [widest, found] = [0, -1];
    for (let at = 0; at < links.length; at++) {
      const gap = scores[highest[links[at]]] - scores[lowest[links[at ^ 1]]];
      if (gap > widest && !used.has(links[at]) && !used.has(links[at ^ 1]))
        [widest, found] = [gap, at];
    }
    if (found < 0) break;
    used.add(links[found]).add(links[found ^ 1]);
    shown.push([highest[links[found]], lowest[links[found ^ 1]]]);
  }
  const columns = [...people.attributes, ...people.categories, ...people.numbers].map(
    ({ name }) => name,
  );
  const pairs = shown.map(([a, b], at) => ({
    positions: [people.positions[a], people.positions[b]] as const,
    title: `Pair ${at + 1}: a gap of ${formatNumber(scores[a] - scores[b], "number")}`,
    answers: answerLines(a, b, score && raw, decisions),
  }));
  return sideBySide(
    data,
    [...columns, ...(data.plan.label ? [data.plan.label] : [])],
    pairs,
    "The worst pairs",
  );
}
