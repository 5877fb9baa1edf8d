/** Accounts for every cell of an input that the model was not made for. */
import { InputError } from "../contract/errors";
import type { ModelInput } from "../contract/facts";
import { didYouMean, listOf, plural, quoted } from "../contract/words";
import { codingOf } from "./coded-text";
import { faultFinder, knownValues } from "./faults";
import type { InputColumn, InputRule } from "./types";

/** With this many rows and no known value among them, the column is coded in another way. */
const ROWS_THAT_SHOW_A_MISMATCH = 20;

export class Inspection {
  private rows = 0;
  private missing = 0;
  private readonly unseen = new Tally();
  private readonly broken = new Tally();

  constructor(
    private readonly input: ModelInput,
    private readonly rule: InputRule | undefined,
  ) {}

  add(column: InputColumn): void {
    this.rows += column.length;
    const faultOf = faultFinder(this.input, this.rule);
    const known = knownValues(this.input);
    const note = (value: string | number | null, count: number): void => {
      if (value === null || Number.isNaN(value)) this.missing += count;
      else if (faultOf(value) === "not whole") this.broken.add(value, count);
      else if (known && !known.has(value)) this.unseen.add(value, count);
    };
    if (column instanceof Float64Array) {
      if (!known && !this.rule?.whole && !column.includes(NaN)) return;
      for (let row = 0; row < column.length; row++) note(column[row], 1);
      return;
    }
    const { values, codes } = codingOf(column);
    const counts = new Int32Array(values.length);
    const inOrder: number[] = [];
    for (let row = 0; row < codes.length; row++) {
      if (counts[codes[row]]++ === 0) inOrder.push(codes[row]);
    }
    for (const code of inOrder) note(values[code], counts[code]);
  }

  /** Throws an InputError if the model knows no value at all. */
  warnings(model: string, table: string): string[] {
    const { input, rule, missing, unseen, broken } = this;
    const name = quoted(input.name);
    const hint = (): string => didYouMean(unseen.examples[0], input.categories ?? []);
    if (unseen.count >= ROWS_THAT_SHOW_A_MISMATCH && unseen.count + missing === this.rows) {
      throw new InputError(
        `No value of ${name} in ${table} is one that ${model} knows. The column has ${unseen}; the model knows ` +
          `${listOf((input.categories ?? []).map(quoted))}. Use a table coded as the training data was.`,
      );
    }
    const refused = "Those rows cannot be scored.";
    const warnings: string[] = [];
    if (missing > 0) {
      const fate = rule?.required
        ? refused
        : rule?.group
          ? `${model} does not repair a row without a group, so they keep its base model's decision.`
          : `${model} scored them by its own rule for missing values.`;
      warnings.push(`The input ${name} is missing in ${plural(missing, "row")}. ${fate}`);
    }
    if (unseen.count > 0) {
      const fate = rule?.closed ? refused : "They were scored as none of its categories.";
      warnings.push(
        `In ${plural(unseen.count, "row")}, ${name} has a value that ${model} does not know: ${unseen}.${hint()} ${fate}`,
      );
    }
    if (broken.count > 0) {
      warnings.push(
        `In ${plural(broken.count, "row")}, ${name} is not a whole number that ${model} can take: ${broken}. ${refused}`,
      );
    }
    return warnings;
  }
}

/** Counts cells, and keeps the first few distinct ones to show. */
class Tally {
  count = 0;
  readonly examples: string[] = [];
  private more = false;

  add(value: string | number, count: number): void {
    this.count += count;
    if (this.more || this.examples.includes(String(value))) return;
    if (this.examples.length < 5) this.examples.push(String(value));
    else this.more = true;
  }

  toString(): string {
    return listOf([...this.examples.map(quoted), ...(this.more ? ["others"] : [])]);
  }
}
