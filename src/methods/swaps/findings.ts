/** What swaps do, in sentences. */
import {
  formatInterval,
  formatNumber,
  formatShare,
  type NumberFormat,
} from "../../contract/format";
import type { FindingView } from "../../contract/views";
import { listOf, plural } from "../../contract/words";
import type { Estimate } from "../../measures/limits";
import { testDelta } from "./inference";
import type { People } from "./people";
import type { Study, SwapResult } from "./study";

const PROXIES = "Other inputs can still stand in for it, so this does not show equal treatment.";

/** The one finding of the first screen. `sampled` says which rows were used, if not all. */
export function headline({ people, results }: Study, sampled?: string): FindingView {
  const singles = results.filter(({ by }) => by.length === 1);
  const size = ({ changed, shift, read }: SwapResult): number =>
    changed.value === null ? -1 : !read ? -2 : (people.kind === "amount" ? shift! : changed).value!;
  const [lead, ...rest] = [...(singles.length > 0 ? singles : results)].sort(
    (a, b) => size(b) - size(a),
  );
  const unread = [lead, ...rest].filter(({ read, changed }) => !read && changed.value !== null);
  const absent = `The model does not read ${listOf([...new Set(unread.flatMap(({ by }) => by))], "or")}`;
  const proxies = unread.length > 1 ? PROXIES.replace("for it", "for them") : PROXIES;
  if (unread.includes(lead)) {
    const text = `${absent}, so a swap changes nothing.`;
    return { type: "finding", text, detail: proxies, tone: "neutral" };
  }
  const known = lead.changed.value !== null;
  const detail = [
    sampled,
    known ? carriedBy(people, lead) : lead.changed.reason,
    ...rest.filter((each) => !unread.includes(each)).map((each) => changeSentence(people, each)),
    unread.length > 0 ? `${absent}. ${proxies}` : known && lead.changedCount === 0 && PROXIES,
  ];
  return {
    type: "finding",
    text: changeSentence(people, lead, sampled !== undefined),
    detail: detail.filter(Boolean).join(" ") || undefined,
    tone: known ? "neutral" : "unsure",
  };
}

function changeSentence(people: People, result: SwapResult, sampled = false): string {
  const { by, changed, changedCount, shift, attributes } = result;
  const subject = `${listOf(by)}${by.length === 1 ? " alone" : ""}`;
  if (changed.value === null) return `The effect of swapping ${subject} could not be measured.`;
  const noun = people.kind === "amount" ? "prediction" : "decision";
  const partial = attributes.some((each) => each.partial);
  if (changedCount === 0) {
    return `Swapping ${subject} changes no ${noun}${sampled ? " in a sample" : ""}${partial ? ", for the values tried" : ""}.`;
  }
  const share = `${formatNumber(changed.value, "percent")}${people.outcomes.weight ? " by weight" : ""}`;
  const whole = Math.round(changedCount);
  const count = sampled
    ? `${whole.toLocaleString("en-US")} of ${plural(people.count, `sampled ${noun}`)}`
    : plural(whole, noun);
  const size =
    people.kind === "amount" ? `; the mean shift is ${formatNumber(shift!.value, "number")}` : "";
  const hedge = `${partial ? "at least " : ""}${whole === changedCount ? "" : "an expected "}`;
  return `Swapping ${subject} changes ${hedge}${count} (${share})${size}.`;
}

/** Names the inputs, where they are not simply the protected columns. */
function carriedBy({ scorer, outcomes: { data } }: People, { attributes }: SwapResult): string {
  return attributes
    .flatMap(({ name, inputs }) => {
      const names = inputs.map((at) => scorer.inputs[at].name);
      const plain = names.every((input) => data.column(input) === data.column(name));
      return plain ? [] : `The model reads ${name} through ${listOf(names, "and", 4)}.`;
    })
    .join(" ");
}

export function riseFormat({ loss }: People): NumberFormat {
  return loss === "decision" ? "percent" : "number";
}

/** The rise in loss for one grouping, with the test where there is a `delta`. */
export function riseFinding(
  { people, axes, labelled }: Study,
  { by, rise }: SwapResult,
  confidence: number,
  delta: number | undefined,
): FindingView[] {
  if (!rise || rise.value === null || rise.exact) return [];
  const format = people.loss === "decision" ? "points" : "number";
  const alpha = 1 - confidence;
  const marks = delta === undefined ? [] : [delta];
  const what =
    people.loss === "decision" ? "the share of wrong decisions" : `the mean ${people.loss} error`;
  const moved =
    axes.others.length > 0 ? `, with moves in ${listOf(axes.others.map(({ name }) => name))},` : "";
  const interval = formatInterval(
    rise.lower(alpha / 2),
    finite(rise.upper(alpha / 2)),
    format,
    marks,
  );
  const test = delta === undefined ? undefined : testWords(rise, delta, confidence, format);
  return [
    {
      type: "finding",
      text: `The worst swaps of ${listOf(by)}${moved} raise ${what} by ${formatNumber(rise.value, format, marks)} (${interval}).`,
      detail:
        test?.detail ??
        `Over ${plural(labelled.length, "labelled row")}. A swap that corrects an error counts for nothing here.`,
      tone: test?.tone ?? "neutral",
    },
  ];
}

function finite(limit: number): number | null {
  return Number.isFinite(limit) ? limit : null;
}

function testWords(
  rise: Estimate,
  delta: number,
  confidence: number,
  format: NumberFormat,
): Pick<FindingView, "detail" | "tone"> {
  const alpha = 1 - confidence;
  const { outcome, differs } = testDelta(rise, delta, alpha);
  const [lower, upper] = [rise.lower(alpha), rise.upper(alpha)].map((limit) =>
    formatNumber(finite(limit), format, [delta]),
  );
  const limit = format === "points" ? formatShare(delta).replace("%", " points") : String(delta);
  const sided = `one-sided ${formatShare(confidence)}`;
  const verdicts = {
    violated: `is violated: the ${sided} lower limit is ${lower}.`,
    certified: `holds: the ${sided} upper limit is ${upper}.`,
    inconclusive: `is neither rejected nor shown to hold: the ${sided} limits are ${lower} and ${upper}.`,
  };
  return {
    detail: `The tolerance of ${limit} ${verdicts[outcome]} A rise of exactly ${limit} is ${differs ? "" : "not "}rejected.`,
    tone: ({ violated: "bad", certified: "good", inconclusive: "unsure" } as const)[outcome],
  };
}
