import { expect, it } from "vitest";
import { reportOf } from "../../support/cli";
import { folderWith } from "../../support/folder";
import { csvOf, people } from "./support";

const TABLE = csvOf(
  people(3000).map((own) => ({
    ...own,
    points: Math.round(850 - 500 * own.score),
    band: Number(own.score > 0.5) + Number(own.score > 0.9),
  })),
);
const SCORED = "label: label score: score threshold: 0.5";

async function repair(roles: string, task: string) {
  const spec = `data t { file: "t.csv" protected: group ${roles} }\nrepair r { data: t ${task} }`;
  const result = await reportOf(folderWith({ "t.csv": TABLE, "s.fair": spec }), ["run", "s.fair"]);
  expect(result.task?.error ?? (result.task ? undefined : result.stderr)).toBeUndefined();
  const before = (name: string) =>
    result.task.slices
      .flatMap(({ measures }) => measures)
      .find((own) => own.name === name && !own.group)!.value!;
  const gap = (name: string) => result.find(name, ["group"]).value!;
  const setting = (start: string) =>
    result.task.settings.find(({ name }) => name.startsWith(start))!.value;
  return { ...result, before, gap, setting };
}

it("meets a requirement on weighted, reversed points by moving part of the way", async () => {
  const roles = "label: label score: points threshold: <= 600 weight: weight";
  const { task, before, gap, setting } = await repair(
    roles,
    "method: quantiles require spdd <= 100",
  );
  expect(task.verdict).toBe("pass");
  expect(before("spdd")).toBeGreaterThan(100);
  expect(gap("spdd") / before("spdd")).toBeCloseTo(
    1 - parseFloat(setting("Share of the way")) / 100,
    1,
  );
  expect(parseFloat(setting("Share of the way"))).toBeLessThan(95);
  const curves = task.views.flatMap((view) =>
    view.type === "curve" ? view.series.map(({ name }) => name) : [],
  );
  expect(curves).toEqual(expect.arrayContaining(["Base", "Chosen", "No change"]));
});

it("warns of ties, and closes their gap by lot, with no threshold or label", async () => {
  const together = await repair("score: band", "method: quantiles");
  const apart = await repair("score: band", "method: quantiles options { ties: random }");
  expect(together.warnings).toMatch(/share one score/);
  expect(together.gap("ks_distance")).toBeGreaterThan(0.1);
  expect(apart.gap("ks_distance")).toBeLessThan(2 * apart.gap("ks_noise_floor"));
  expect(apart.warnings).not.toMatch(/share one score/);
});

it("narrows the cross-group gap, and leaves the other group alone", async () => {
  const { before, gap, find, setting } = await repair(
    SCORED,
    "method: ranking margin: 0 require change(xauc_gap) < 1",
  );
  expect([setting("Share of its rows"), before("xauc_gap")]).toEqual(["0.0%", gap("xauc_gap")]);
  expect(find("change(xauc_gap)", ["group"]).value).toBe(0);
  const free = await repair(SCORED, "method: ranking");
  expect(free.gap("xauc_gap")).toBeLessThan(free.before("xauc_gap") / 2);
  expect(free.task.views[0].text).toMatch(/cross-group AUC gap by group goes from/);
  expect(free.find("score_movement", ["group"], ["0"]).value).toBeLessThan(1e-9);
});

it("ranks better, and stays a probability, with a rescorer that reads what the score missed", async () => {
  const { before, find } = await repair(
    SCORED,
    "method: ranking options { features: x, z rescore: true top: 40% hidden: 8 }",
  );
  expect(find("strict_auc").value).toBeGreaterThan(before("strict_auc") + 0.04);
  expect(find("calibration_error").value).toBeLessThan(0.08);
});

it("gives amounts one distribution, at a loss below a constant's", async () => {
  const { task, before, gap, find, setting } = await repair(
    "label: amount score: predicted",
    "method: regression options { degree: 3 }",
  );
  expect(task.views[0].text).toMatch(/the KS distance by group goes from/);
  expect(setting("Curve")).toMatch(/^a spline of degree 3/);
  expect(gap("ks_distance")).toBeLessThan(
    Math.min(before("ks_distance") / 2, 2 * gap("ks_noise_floor")),
  );
  expect(find("mean_loss").value).toBeCloseTo(find("mean_squared_error").value!, 8);
  expect(find("relative_loss").value).toBeCloseTo(
    find("mean_loss").value! / find("constant_loss").value!,
    12,
  );
  expect(find("relative_loss").upper).toBeLessThan(0.6);
});
