import { matchingColumns } from "../contract/names";
import { groupingsOf, type Grouping, type Requirement, type TaskPlan } from "../contract/plan";
import { sameGrouping } from "../measures/group-measures";

/** A task's groupings, with each column spelt one way. */
export class TaskGroupings {
  readonly own: Grouping[];
  /** With those that only a requirement names. */
  readonly all: Grouping[];
  private readonly spellings: string[] = [];

  constructor(
    task: TaskPlan,
    protectedColumns: readonly string[],
    private readonly columns: readonly string[] = [],
  ) {
    this.own = distinctGroupings(
      groupingsOf(task.by, this.respelt(protectedColumns)).map((by) => this.respelt(by)),
    );
    this.all = distinctGroupings([
      ...this.own,
      ...task.requirements.flatMap((each) => this.named(each) ?? []),
    ]).filter((by) => by.length > 0);
  }

  named({ by }: Requirement): Grouping[] | undefined {
    return by?.map((grouping) => this.respelt(grouping));
  }

  private respelt(grouping: readonly string[]): Grouping {
    const header = (name: string): string => matchingColumns(name, this.columns)[0] ?? name;
    const spelt = grouping.map((name) => {
      this.spellings.push(name);
      return this.spellings.find((first) => header(first) === header(name))!;
    });
    return [...new Set(spelt)];
  }
}

export function distinctGroupings(groupings: readonly Grouping[]): Grouping[] {
  return groupings.filter(
    (by, at) => groupings.findIndex((other) => sameGrouping(by, other)) === at,
  );
}
