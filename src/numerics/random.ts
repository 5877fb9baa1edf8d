import { uniformFloat64 } from "pure-rand/distribution/uniformFloat64";
import { mersenne } from "pure-rand/generator/mersenne";

/** Draws from [0, 1). d3-random's distributions take one as their source. */
export type Random = () => number;

/** Mersenne Twister, because faster generators start alike from small seeds. */
export function seededRandom(seed: number): Random {
  const generator = mersenne(seed);
  return () => uniformFloat64(generator);
}
