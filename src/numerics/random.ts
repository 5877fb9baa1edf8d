import { uniformFloat64 } from "pure-rand/distribution/uniformFloat64";
import { mersenne } from "pure-rand/generator/mersenne";

/** Draws from [0, 1). d3-random's distributions take one as their source. */
export type Random = () => number;

/** Mersenne Twister, because faster generators start alike from small seeds. */
export function seededRandom(seed: number): Random {
  const generator = mersenne(seed);
  return () => uniformFloat64(generator);
}

/** `size` of the positions below `total`, ascending, each set as likely as any other. */
export function samplePositions(total: number, size: number, random: Random): number[] {
  const chosen = new Set<number>();
  for (let end = total - size; end < total; end++) {
    const drawn = Math.floor(random() * (end + 1));
    chosen.add(chosen.has(drawn) ? end : drawn);
  }
  return [...chosen].sort((a, b) => a - b);
}
