/** What a `drivers` audit has worked out, before it is put into measures and words. */
import type { TaskPlan } from "../../contract/plan";
import type { StudiedGrouping } from "./groups";
import { countRows } from "./sample";
import type { Strength } from "./proxies";
import type { Breakdown } from "./split";
import type { Target } from "./target";

export interface Analysis {
  readonly task: TaskPlan;
  /** The one with the surest gap first. */
  readonly studies: readonly Study[];
  /** By input. */
  readonly features: readonly string[];
  readonly target?: Target;
  /** False for a regression without a threshold. */
  readonly decides: boolean;
}

export interface Study extends StudiedGrouping {
  /** A strength for each group. */
  readonly proxies: readonly { feature: string; strengths: readonly Strength[] }[];
  readonly split?: {
    readonly method: string;
    readonly rows: number;
    /** For each group but the reference. */
    readonly breakdowns: readonly (Breakdown | undefined)[];
  };
}

/** "a seeded sample of 50,000 of 90,000 rows", or nothing where all were used. */
export function sampleNote(study: Study, used = countRows(study.members)): string | undefined {
  const all = study.sizes.reduce((sum, size) => sum + size, 0);
  const [some, every] = [used, all].map((count) => count.toLocaleString("en-US"));
  return used < all ? `a seeded sample of ${some} of ${every} rows` : undefined;
}

export function whyUnsplit({ keys }: Study): string {
  return keys.length < 2
    ? "There are fewer than two groups to compare."
    : "The reference group is absent or under the minimum size.";
}
