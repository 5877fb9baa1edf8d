import fc from "fast-check";
import { expect, it } from "vitest";
import { solveProgram, type LinearProgram } from "../../src/numerics/linear-program";

const textbook: LinearProgram = {
  variables: [{ cost: -3, high: 4 }, { cost: -5 }],
  constraints: [
    { terms: [[1, 2]], high: 12 },
    {
      terms: [
        [0, 1],
        [1, 2],
        [0, 2],
      ],
      high: 18,
    },
  ],
};

it("solves a linear program, adding up repeated terms", async () => {
  expect(await solveProgram(textbook)).toEqual({ status: "optimal", values: [2, 6], cost: -36 });
});

it("keeps variables without bounds, and programs without rows or variables", async () => {
  const free = await solveProgram({
    variables: [
      { cost: 1, low: -Infinity },
      { cost: -1, low: -Infinity, high: -2 },
    ],
    constraints: [{ terms: [[0, 1]], low: -7 }],
  });
  expect(free.values).toEqual([-7, -2]);
  expect(
    (await solveProgram({ variables: [{ cost: 1, low: 3 }], constraints: [] })).values,
  ).toEqual([3]);
  expect((await solveProgram({ variables: [], constraints: [] })).values).toEqual([]);
});

it("tells infeasible, unbounded and failed apart", async () => {
  const status = async (program: LinearProgram, seconds?: number) =>
    (await solveProgram(program, { seconds })).status;
  const tooMuch = {
    terms: [
      [0, 1],
      [1, 1],
    ],
    low: 11,
  } as const;
  expect(await status({ ...textbook, constraints: [...textbook.constraints, tooMuch] })).toBe(
    "infeasible",
  );
  expect(await status({ ...textbook, constraints: [{ terms: [], low: 1 }] })).toBe("infeasible");
  expect(await status({ ...textbook, constraints: [] })).toBe("unbounded");
  const odd = {
    terms: [
      [0, 2],
      [1, 2],
    ],
    low: 3,
    high: 3,
  } as const;
  const whole = { integer: true, high: 5 };
  expect(await status({ variables: [whole, whole], constraints: [odd] })).toBe("infeasible");
  expect(await status({ variables: [{}, {}], constraints: [odd] }, 0)).toBe("failed");
  const coins = {
    variables: [whole, whole, whole],
    constraints: [
      {
        terms: [
          [0, 3],
          [1, 5],
          [2, 7],
        ],
        low: 41,
        high: 41,
      },
    ],
  } as const;
  expect([await status(coins), await status(coins, 0)]).toEqual(["optimal", "failed"]);
});

it("agrees with enumeration on knapsacks", async () => {
  const item = fc.record({
    worth: fc.integer({ min: 1, max: 30 }),
    size: fc.integer({ min: 1, max: 20 }),
  });
  await fc.assert(
    fc.asyncProperty(
      fc.array(item, { minLength: 1, maxLength: 8 }),
      fc.nat(60),
      async (items, room) => {
        let best = 0;
        for (let set = 0; set < 2 ** items.length; set++) {
          const taken = items.filter((_, at) => (set >> at) & 1);
          if (taken.reduce((sum, { size }) => sum + size, 0) > room) continue;
          best = Math.max(
            best,
            taken.reduce((sum, { worth }) => sum + worth, 0),
          );
        }
        const solution = await solveProgram({
          variables: items.map(({ worth }) => ({ cost: -worth, high: 1, integer: true })),
          constraints: [{ terms: items.map(({ size }, at) => [at, size] as const), high: room }],
        });
        expect(solution).toMatchObject({ status: "optimal", cost: 0 - best });
      },
    ),
    { numRuns: 30 },
  );
});
