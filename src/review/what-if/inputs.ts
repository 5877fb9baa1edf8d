/** A model's inputs as a person edits them: which values each can take, and how typing is read. */
import type { ModelInput } from "../../contract/facts";
import type { WhatIfField } from "../../contract/what-if";
import { didYouMean, listOf, quoted } from "../../contract/words";
import { faultFinder, knownValues } from "../../models/faults";
import type { InputColumn, Model } from "../../models/types";

export type Value = string | number | null;

export interface Reading extends Pick<WhatIfField, "problem" | "caution"> {
  readonly value: Value;
}

const MOST_CHOICES = 200;
/** No separators, since 1,234 means different numbers to different people. */
const PLAIN_NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;

export class EditableInput {
  /** Whether values are only the same or different, rather than near or far. */
  readonly categorical: boolean;
  readonly choices?: readonly string[];
  /** Of the table's numbers. */
  readonly range?: readonly [low: number, high: number];

  constructor(
    private readonly model: Model,
    private readonly index: number,
    readonly input: ModelInput,
    /** The table's values. Empty without a table. */
    readonly column: InputColumn,
  ) {
    this.categorical = input.type === "text" || input.categories !== undefined;
    if (this.categorical) {
      const values = new Set<Value>(knownValues(input));
      for (let row = 0; row < column.length && values.size <= MOST_CHOICES; row++) {
        values.add(this.at(row));
      }
      const texts = [...new Set([...values].map(textOf))].filter((text) => text !== "");
      if (texts.length > 0 && values.size <= MOST_CHOICES)
        this.choices = texts.sort(new Intl.Collator("en", { numeric: true }).compare);
    } else {
      let [low, high] = [Infinity, -Infinity];
      for (const value of column as Float64Array) {
        if (value < low) low = value;
        if (value > high) high = value;
      }
      if (low <= high) this.range = [low, high];
    }
  }

  at(row: number): Value {
    return Number.isNaN(this.column[row]) ? null : this.column[row];
  }

  read(typed: string): Reading {
    const { input, model, range } = this;
    const text = typed.trim();
    const refuse = (problem: string): Reading => ({ value: null, problem });
    let value: Value = text || null;
    if (value !== null && input.type !== "text") {
      value = PLAIN_NUMBER.test(text) ? Number(text) : NaN;
      if (!Number.isFinite(value))
        return refuse(`${quoted(text)} is not a plain number. Write it like 1234.5.`);
    } else if (value !== null && !input.categories?.includes(text)) {
      // Tables lose their padding when read, but a model may have learnt a category with some.
      value = input.categories?.find((each) => each.trim() === text) ?? text;
    }

    const rule = model.rules?.[this.index];
    const fault = faultFinder(input, rule)(value);
    if (fault === "missing") return refuse("The model cannot score a missing value. Give one.");
    if (fault === "not whole") {
      const limits = Number.isInteger(value) ? ` from ${rule!.whole!.join(" to ")}` : "";
      return refuse(`The model takes only whole numbers${limits} here.`);
    }
    if (value === null) {
      const caution = rule?.group
        ? "Without a group, the repair leaves its base model's decision."
        : "Scored by the model's own rule for missing values.";
      return { value, caution };
    }
    if (input.categories && !knownValues(input)!.has(value)) {
      const unknown = `The model does not know ${quoted(text)}`;
      const hint = didYouMean(text, input.categories);
      return fault
        ? refuse(`${unknown}.${hint || ` It knows ${listOf(input.categories.map(quoted))}.`}`)
        : { value, caution: `${unknown}, and scores it as none of its categories.${hint}` };
    }
    const outside = range && typeof value === "number" && (value < range[0] || value > range[1]);
    return outside ? { value, caution: `The table has only ${range.join(" to ")}.` } : { value };
  }
}

export function textOf(value: Value): string {
  return String(value ?? "").trim();
}
