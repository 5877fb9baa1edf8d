// Small tables of the kinds that fairness tools get wrong.
import { describe, expect, test } from "vitest";
import { auditRows, selections } from "../support/cli";

const DECIDED = ["--prediction", "p"];
const JUDGED = [...DECIDED, "--label", "y"];
const FOUR_FIFTHS = [...DECIDED, "--require", "impact_ratio >= 0.8"];
const HIRING = "g,p / A,hired / A,hired / B,hired / B,rejected";

describe("gaps in the data", () => {
  test("rows with no group are shown and counted, but not compared", async () => {
    const { find, of, gap, warnings } = await auditRows(
      "g,p / A,1 / A,0 / B,1 / B,1 / ,0 / ,0",
      ...DECIDED,
    );
    expect([find("count").value, find("selection_rate").value]).toEqual([6, 0.5]);
    expect(["A", "B", null].map((group) => of("count", group).value)).toEqual([2, 2, 2]);
    expect(gap("demographic_parity_difference").value).toBe(0.5);
    expect(warnings).toContain("unknown for 2 rows");
  });

  test.each(["", "NA", "?"])("a label of '%s' is missing, not negative", async (cell) => {
    const { of, warnings } = await auditRows(
      `g,y,p / A,1,1 / A,${cell},1 / A,0,0 / B,1,1 / B,0,1`,
      ...JUDGED,
    );
    const values = ["count", "selection_rate", "false_positive_rate", "accuracy"].map(
      (name) => of(name, "A").value,
    );
    expect(values).toEqual([3, 2 / 3, 0, 1]);
    expect(warnings).toContain("label is missing in 1 row (the first at line 3)");
  });

  test("a row with no score is left out and counted", async () => {
    const { of, warnings } = await auditRows(
      "g,s / A,0.9 / A, / B,0.1",
      "--score",
      "s",
      "--threshold",
      "0.5",
    );
    expect(of("selection_rate", "A").value).toBe(1);
    expect(warnings).toContain("1 row with no score");
  });

  test("a group with one class has undefined rates, which never pass", async () => {
    const { of, gap, status, task } = await auditRows(
      "g,y,p / A,1,1 / A,0,0 / B,0,1 / B,0,0",
      ...JUDGED,
      ...["--require", "equal_opportunity_difference <= 0.5"],
    );
    for (const measure of [of("true_positive_rate", "B"), gap("equal_opportunity_difference")]) {
      expect(measure).toMatchObject({
        value: null,
        reason: expect.stringContaining("positive label"),
      });
    }
    expect(of("false_positive_rate", "B").value).toBe(0.5);
    expect([status, task.verdict]).toEqual([3, "inconclusive"]);
  });

  test("with nobody selected, every ratio is undefined", async () => {
    const { of, gap, warnings } = await auditRows("g,p / A,0 / A,0 / B,0 / B,0", ...DECIDED);
    expect(gap("demographic_parity_difference").value).toBe(0);
    const ratios = [
      gap("demographic_parity_ratio"),
      of("impact_ratio", "A"),
      of("impact_ratio", "B"),
    ];
    expect(ratios.map(({ value }) => value)).toEqual([null, null, null]);
    expect(warnings).toContain("Nobody");
  });

  test("one group alone does not pass", async () => {
    expect((await auditRows(selections({ A: [50, 100] }), ...FOUR_FIFTHS)).status).toBe(3);
  });

  test("a group whose weights are all 0 has no rate", async () => {
    const { of, gap } = await auditRows(
      "g,p,w / A,1,1 / A,0,3 / B,1,0",
      ...DECIDED,
      "--weight",
      "w",
    );
    expect([of("selection_rate", "A").value, of("selection_rate", "B").value]).toEqual([
      0.25,
      null,
    ]);
    expect(gap("demographic_parity_difference").value).toBeNull();
  });
});

describe("what is positive", () => {
  test("text decisions count once the positive one is named", async () => {
    const { gap } = await auditRows(HIRING, ...DECIDED, "--positive", "hired");
    expect(gap("demographic_parity_difference").value).toBe(0.5);
  });

  test.each(["1/0", "TRUE/false", "Yes/no", "1.0/0.0"])("%s needs no flag", async (pair) => {
    const [yes, no] = pair.split("/");
    const { of } = await auditRows(`g,p / A,${yes} / A,${no} / A,${yes} / B,${no}`, ...DECIDED);
    expect(of("selection_rate", "A").value).toBe(2 / 3);
  });

  test("decisions in 1 and 0 go with labels in words, and the report says so", async () => {
    const { find, warnings } = await auditRows(
      "g,y,p / A,good,1 / B,bad,0 / B,good,0",
      ...JUDGED,
      "--positive",
      "good",
    );
    expect(find("true_positive_rate").value).toBe(0.5);
    expect(warnings).toContain('"1" is taken to mean "good"');
  });

  test("impact ratios follow the favourable outcome, and selection rates the positive one", async () => {
    const { of } = await auditRows(
      selections({ A: [6, 10], B: [2, 10] }),
      ...DECIDED,
      "--favourable",
      "0",
    );
    expect(of("selection_rate", "A").value).toBe(0.6);
    expect([of("impact_ratio", "A").value, of("impact_ratio", "B").value]).toEqual([0.5, 1]);
  });

  test.each([
    [HIRING, DECIDED, /"hired" and "rejected".*--positive/],
    [HIRING, [...DECIDED, "--positive", "accepted"], /"accepted".*"hired" and "rejected"/],
    [
      HIRING,
      [...DECIDED, "--positive", "hired", "--favourable", "kept"],
      /"kept".*"hired" and "rejected"/,
    ],
    ["g,p / A,1 / B,0", [...DECIDED, "--positive", "accepted"], /"accepted".*"0" and "1"/],
    ["g,y,p / A,1,1 / B,2,2", JUDGED, /"1" and "2".*--positive/],
    ["g,p / A,>50K / A,>50K. / B,<=50K", [...DECIDED, "--positive", ">50K"], /">50K\.".*spelling/],
    ["g,p / A,0.9 / A,0.7 / B,0.2 / B,0.4", DECIDED, /t\.csv.*"p".*--score/],
    ["g,y,p / A,1,0.9 / B,0,0.2", JUDGED, /--score/],
    ["g,s / A,710 / A,640 / B,580 / B,700", ["--score", "s"], /580 to 710.*--threshold/],
    ["g,s / A,0.7 / B,0.2", ["--score", "s"], /--threshold/],
    [
      "g,s / A,0.7 / B,high",
      ["--score", "s", "--threshold", "0.5"],
      /line 3.*"high"|"high".*line 3/,
    ],
    ["g,p,w / A,1,1 / B,0,-2", [...DECIDED, "--weight", "w"], /-2/],
    ["g,p / A,1 / B,0", [...DECIDED, "--threshold", "0.5"], /--score/],
    ["g,p / A,1 / B,0", [...DECIDED, "--require", "accuracy >= 0.8"], /accuracy.*--label/],
  ])("refuses %s with %j", async (rows, flags, message) => {
    const { status, stdout, stderr } = await auditRows(rows, ...flags);
    expect([status, stdout]).toEqual([2, ""]);
    expect(stderr).toMatch(message);
  });
});

describe("thresholds", () => {
  const SCORES = "g,y,s / A,0,1 / A,0,2 / A,1,3 / B,0,3 / B,1,4 / B,1,5";

  test.each([
    ["3", 4],
    ["> 3", 2],
    ["<= 2", 2],
    ["> median", 2],
    [">= median", 4],
    ["top(2)", 2],
    ["top(3)", 4],
    ["bottom(50%)", 4],
    ["top(100)", 6],
  ])("%s selects %i rows, whatever their order", async (threshold, count) => {
    const { find } = await auditRows(SCORES, "--score", "s", "--threshold", threshold);
    expect(find("selection_rate").value).toBe(count / 6);
  });

  test("low scores that are positive rank first in the AUC too", async () => {
    const auc = async (threshold: string) =>
      (await auditRows(SCORES, "--score", "s", "--label", "y", "--threshold", threshold)).find(
        "auc",
      ).value;
    expect(await auc("3")).toBeCloseTo(17 / 18, 12);
    expect(await auc("<= 3")).toBeCloseTo(1 / 18, 12);
  });
});

describe("verdicts", () => {
  test("exactly four fifths passes on the observed value, and is not more than four fifths", async () => {
    const rows = selections({ A: [15, 20], B: [12, 20] });
    expect((await auditRows(rows, ...FOUR_FIFTHS, "--evidence", "point")).status).toBe(0);
    expect(
      (await auditRows(rows, ...DECIDED, "--require", "impact_ratio > 0.8", "--evidence", "point"))
        .status,
    ).toBe(1);
  });

  test("a rare group is inconclusive", async () => {
    const { status, of } = await auditRows(
      selections({ A: [500, 1000], B: [0, 3] }),
      ...FOUR_FIFTHS,
    );
    expect(status).toBe(3);
    expect(of("impact_ratio", "B").upper).toBe(1);
  });

  test("the minimum size that the reason offers gives the verdict that it promises", async () => {
    const rows = selections({ A: [500, 1000], B: [490, 1000], C: [1, 3] });
    const { reason } = (await auditRows(rows, ...FOUR_FIFTHS)).task.requirements[0];
    expect(reason).toContain("Without C (3 rows) it would pass; `min_group: 4`");
    const { status, of, warnings } = await auditRows(rows, ...FOUR_FIFTHS, "--min-group", "4");
    expect(status).toBe(0);
    expect(of("selection_rate", "C")).toMatchObject({ value: 1 / 3, compared: false });
    expect(warnings).toContain("not compared: C");
  });

  test("the rows that the reason asks for settle it, and far fewer do not", async () => {
    const grown = (times: number) =>
      auditRows(
        selections({ A: [10 * times, 20 * times], B: [6 * times, 20 * times] }),
        ...FOUR_FIFTHS,
      );
    const asked = Number(
      /About ([\d,]+) to/.exec((await grown(1)).task.requirements[0].reason)![1].replace(",", ""),
    );
    expect((await grown(Math.ceil(1 + asked / 40))).status).toBe(1);
    expect((await grown(Math.floor(asked / 80))).status).toBe(3);
  });

  test("a warning changes no verdict", async () => {
    const rows = selections({ A: [90, 100], B: [10, 100] });
    const { status, task } = await auditRows(
      rows,
      ...DECIDED,
      "--require",
      "warn impact_ratio >= 0.8",
    );
    expect([status, task.verdict, task.requirements[0].verdict]).toEqual([0, "none", "fail"]);
  });
});

describe("groups and other outcomes", () => {
  test("codes are text", async () => {
    const { of } = await auditRows("g,p / 01,1 / 1,0 / NA,1 / F,0", ...DECIDED);
    expect(["01", "1", "NA", "F"].map((code) => of("selection_rate", code).value)).toEqual([
      1, 0, 1, 0,
    ]);
  });

  test("users' text changes no number", async () => {
    const names = ["<img src=x onerror=alert(1)>", "=1+1", "a|b", "O'Neil", "__proto__"];
    const rows = names.flatMap((name, at) => [`${name},0.9`, `${name},0.${at + 3}`]);
    const { of } = await auditRows(
      ['g,"a""b"', ...rows].join(" / "),
      "--score",
      'a"b',
      "--threshold",
      "0.5",
    );
    expect(names.map((name) => of("selection_rate", name).value)).toEqual([0.5, 0.5, 1, 1, 1]);
  });

  test("predicted amounts are a regression", async () => {
    const { of, gap } = await auditRows(
      "g,y,p / A,10,12.5 / A,20,19.5 / B,30,26 / B,40,41",
      ...JUDGED,
    );
    expect(
      ["mean_prediction", "mean_absolute_error", "mean_squared_error"].map(
        (name) => of(name, "B").value,
      ),
    ).toEqual([33.5, 2.5, 8.5]);
    expect(gap("ks_distance").value).toBe(1);
    expect(of("selection_rate", "A")).toBeUndefined();
  });

  test("three outcomes are compared class by class", async () => {
    const { find, of } = await auditRows("g,y,p / A,x,x / A,y,z / B,z,z / B,y,y", ...JUDGED);
    expect(of("accuracy", "A").value).toBe(0.5);
    expect(
      ["x", "y", "z"].map(
        (name) => find("demographic_parity_difference", ["g"], undefined, name).value,
      ),
    ).toEqual([0.5, 0.5, 0]);
  });
});
