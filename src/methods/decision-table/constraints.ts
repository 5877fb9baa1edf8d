/** Turns aims into linear constraints on a decision table's shares. */
import { listOf, quoted } from "../../contract/words";
import type { Constraint, LinearProgram, Terms, Variable } from "../../numerics/linear-program";
import type { Aim } from "../fitting";
import { groupingOf } from "../groupings";
import {
  cellGroups,
  decide,
  outcomesOf,
  rateOf,
  shapeOf,
  tableMeasure,
  type CellGroup,
  type Rate,
  type Shape,
} from "./rates";
import { totalOf, type Condition, type Sum, type TableCell, type TableProblem } from "./table";

/** The variables are each cell's shares, in order, and then those that the aims need. */
export interface TableProgram extends LinearProgram {
  /** Aims and groups that the program leaves out. */
  readonly warnings: readonly string[];
}

export function isFloor({ op }: Pick<Aim, "op">): boolean {
  return op === ">=" || op === ">";
}

export function tableProgram(problem: TableProblem): TableProgram {
  const builder = new ProgramBuilder(problem);
  for (const aim of problem.aims) {
    if (canAim(problem, aim)) builder.aimAt(aim);
    else builder.warnings.add(cannotAim(aim));
  }
  for (const condition of problem.conditions ?? []) builder.demand(condition);
  const { variables, constraints, warnings } = builder;
  return { variables, constraints, warnings: [...warnings] };
}

export function cannotAim({ requirement }: Aim): string {
  return `This method cannot aim at ${quoted(requirement.text)}. The requirement is only judged.`;
}

/** Whether the tables that meet an aim are a convex set that these rates describe. */
export function canAim(problem: Omit<TableProblem, "aims">, aim: Aim): boolean {
  if (aim.measure === "precision") return true;
  const changed = changedMeasure(aim);
  const shape = shapeOf(changed ?? aim.measure, problem.favourable);
  if (!shape) return false;
  if (changed && (shape.kind === "impact" || problem.cells.some(({ base }) => !base))) return false;
  if (shape.kind === "each") return true;
  if (aim.by.length === 0) return false;
  if (shape.kind === "difference") return !isFloor(aim);
  if (shape.kind === "ratio") return isFloor(aim);
  return isFloor(aim) || groupingOf(problem, aim.by)?.reference !== undefined;
}

function changedMeasure({ measure }: Aim): string | undefined {
  return /^change\((.+)\)$/.exec(measure)?.[1];
}

class ProgramBuilder {
  readonly variables: Variable[] = [];
  readonly constraints: Constraint[] = [];
  readonly warnings = new Set<string>();
  private readonly firstShare = new Map<TableCell, number>();

  constructor(private readonly problem: TableProblem) {
    // The solver's tolerances are absolute, so costs get a scale that the weights do not change.
    const total = problem.cells.reduce((sum, { mass }) => sum + totalOf(mass), 0);
    const scale = total > 0 ? 1000 / total : 1;
    for (const cell of problem.cells) {
      this.firstShare.set(cell, this.variables.length);
      const terms = cell.choices.map(
        ({ cost }) => [this.variable({ cost: cost * scale }), 1] as const,
      );
      this.constraints.push({ terms, low: 1, high: 1 });
    }
  }

  demand({ rows = [], gaps = [] }: Condition): void {
    for (const { sum, low, high } of rows)
      this.constraints.push({ terms: this.terms(sum), low, high });
    for (const { kind, sums, limit } of gaps) {
      this.keepClose(
        kind,
        sums.map((sum) => this.terms(sum)),
        limit,
      );
    }
  }

  aimAt(aim: Aim): void {
    const { problem } = this;
    const groups = cellGroups(problem, aim.by);
    if (aim.measure === "precision") {
      const surplus: Rate = ({ accepted: { positive, negative } }, whole) =>
        (positive - aim.limit * (positive + negative)) / (whole.positive + whole.negative);
      for (const group of this.defined(aim, surplus, groups)) {
        this.bound(aim, this.rateTerms(surplus, group), 0);
      }
      return;
    }
    const changed = changedMeasure(aim);
    const { kind, rates } = shapeOf(changed ?? aim.measure, problem.favourable)!;
    const before = changed && tableMeasure(problem, outcomesOf(problem, "base"), changed, aim.by);
    const limit = (at: number): number => aim.limit + (before ? before[at] || 0 : 0);
    for (const rate of rates) {
      const known = this.defined(aim, rate, groups);
      const rows = known.map((group) => this.rateTerms(rate, group));
      const reference = kind === "impact" ? groupingOf(problem, aim.by)?.reference : undefined;
      if (kind === "each") {
        known.forEach((group, at) => this.bound(aim, rows[at], limit(groups.indexOf(group))));
      } else if (reference === undefined) {
        this.keepClose(kind, rows, limit(0));
      } else if (known.includes(groups[reference])) {
        const base = rows[known.indexOf(groups[reference])];
        const scaled = base.map(([variable, value]) => [variable, -aim.limit * value] as const);
        for (const row of rows) if (row !== base) this.bound(aim, [...row, ...scaled], 0);
      }
    }
  }

  /** One more variable, the highest rate, stands in for every pair of groups. */
  private keepClose(kind: Shape["kind"], rows: readonly Terms[], limit: number): void {
    const highest = this.variable({ low: -Infinity });
    for (const row of rows) {
      const terms: Terms = [...row, [highest, -1]];
      if (kind === "difference") this.constraints.push({ terms, low: -limit, high: 0 });
      else
        this.constraints.push({ terms, high: 0 }, { terms: [...row, [highest, -limit]], low: 0 });
    }
  }

  private bound(aim: Aim, terms: Terms, limit: number): void {
    this.constraints.push(isFloor(aim) ? { terms, low: limit } : { terms, high: limit });
  }

  private rateTerms(rate: Rate, { cells, whole }: CellGroup): Terms {
    return this.terms(
      cells.map((at) => {
        const cell = this.problem.cells[at];
        return [
          cell,
          ({ accepted, deferred }) => rate(decide(cell.mass, accepted, deferred), whole),
        ];
      }),
    );
  }

  private terms(sum: Sum): Terms {
    return sum.flatMap(([cell, coefficient]) => {
      const first = this.firstShare.get(cell)!;
      return cell.choices.map((choice, at) => [first + at, coefficient(choice)] as const);
    });
  }

  private defined(aim: Aim, rate: Rate, groups: readonly CellGroup[]): CellGroup[] {
    const rejected = this.problem.cells.map(({ mass }) => decide(mass));
    const known = groups.filter((group) => Number.isFinite(rateOf(rate, group, rejected)));
    const others = groups.filter((group) => !known.includes(group)).map(({ name }) => name);
    if (others.length > 0) {
      this.warnings.add(
        `${quoted(aim.requirement.text)} needs a rate that is undefined on the fitting rows of ` +
          `${listOf(others, "and", 5)}, so the fit could not aim at it there.`,
      );
    }
    return known;
  }

  private variable(variable: Variable): number {
    return this.variables.push(variable) - 1;
  }
}
