// Methods for doubtful data, for models under drift, and for people who are alike.
import type { GrowthCase } from "./case";

export const CASES: GrowthCase[] = [];
