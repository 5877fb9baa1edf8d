import fc from "fast-check";
import { expect, it } from "vitest";
import { sortOrder } from "../../src/numerics/sort-order";

it("agrees with a stable comparison sort", () => {
  const close = fc.integer({ min: -3, max: 3 }).map((step) => 1 + step * 1e-12);
  const value = fc.oneof(
    fc.double({ noNaN: true }),
    close,
    close.map((x) => -x),
    fc.constantFrom(0, -0),
  );
  fc.assert(
    fc.property(fc.array(value, { maxLength: 60, size: "max" }), (values) => {
      const expected = [...values.keys()].sort((a, b) => values[a] - values[b] || 0);
      expect([...sortOrder(Float64Array.from(values))]).toEqual(expected);
    }),
  );
});
