import type { Files } from "../../folder";

export interface GrowthCase {
  readonly name: string;
  /** The smaller of the two sizes. */
  readonly size: number;
  /** What `size` counts. By default rows. */
  readonly unit?: string;
  /** A trainer fixes its `epochs` here, since by default they fall as rows grow. */
  readonly spec: string | ((size: number) => string);
  readonly files: (size: number) => Files | Promise<Files>;
  /** The ratio of times that is allowed, where the job itself grows faster than its input. */
  readonly allowed?: number;
}
