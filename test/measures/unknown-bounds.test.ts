import fc from "fast-check";
import { expect, test } from "vitest";
import { unknownBounds } from "../../src/measures/unknown-bounds";

const selection = (most: number) =>
  fc
    .tuple(fc.integer({ min: 1, max: most }), fc.integer({ min: 0, max: most }))
    .map(([favourable, refused]) => ({ favourable, total: favourable + refused }));

function placements(rows: number, groups: number): number[][] {
  if (groups === 1) return [[rows]];
  return Array.from({ length: rows + 1 }, (_, own) =>
    placements(rows - own, groups - 1).map((rest) => [own, ...rest]),
  ).flat();
}

test("the bounds are the extremes over every placing of the unknown rows", () => {
  const cases = fc.tuple(
    fc.array(selection(6), { minLength: 2, maxLength: 3 }),
    selection(3),
    fc.constantFrom(undefined, 0),
  );
  fc.assert(
    fc.property(cases, ([groups, unknown, reference]) => {
      const ratios = placements(unknown.favourable, groups.length).flatMap((favoured) =>
        placements(unknown.total - unknown.favourable, groups.length).map((refused) => {
          const rates = groups.map(
            ({ favourable, total }, at) =>
              (favourable + favoured[at]) / (total + favoured[at] + refused[at]),
          );
          return rates.map(
            (rate) => rate / (reference === undefined ? Math.max(...rates) : rates[reference]),
          );
        }),
      );
      unknownBounds(groups, unknown, reference).forEach((bounds, at) => {
        const own = ratios.map((each) => each[at]);
        expect(bounds!.lower).toBeCloseTo(Math.min(...own), 12);
        if (groups.length === 2 || reference !== undefined)
          expect(bounds!.upper).toBeCloseTo(Math.max(...own), 12);
        else expect(bounds!.upper).toBeGreaterThanOrEqual(Math.max(...own) - 1e-12);
      });
    }),
    { numRuns: 150, seed: 1 },
  );
});
