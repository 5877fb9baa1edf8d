/** Fits the example's logistic model to training.csv and writes approval.onnx. Run it with tsx. */
import { join } from "node:path";
import { Matrix, solve } from "ml-matrix";
import { openDatabase } from "../../src/data/database";
import { writeOutput } from "../../src/data/output";
import { openTable } from "../../src/data/table";
import { sigmoid } from "../../src/models/link";
import { GraphWriter } from "../../src/models/onnx/write";

const FOLDER = join(import.meta.dirname, "../../examples/mortgage");
const NUMBERS = [
  "payments_to_income",
  "housing_to_income",
  "loan_to_value",
  "consumer_credit_history",
  "mortgage_credit_history",
];
const FLAGS = ["bad_public_record", "insurance_denied", "self_employed"];
const ANSWERS = ["no", "yes"];

const database = await openDatabase();
const table = await openTable(database, { file: "training.csv" }, FOLDER);
const numbers = await Promise.all(NUMBERS.map((name) => table.numbers(name)));
const flags = await Promise.all(FLAGS.map((name) => table.texts(name)));
const approved = (await table.texts("approved")).map((answer) => Number(answer === "yes"));
await database.close();

const raw = new Matrix(numbers.map((column) => [...column]));
const means = raw.mean("row");
const scales = raw.standardDeviation("row", { unbiased: false }).map((spread) => 1 / spread);
const features = [
  ...numbers.map((column, index) =>
    [...column].map((value) => (value - means[index]) * scales[index]),
  ),
  ...flags.flatMap((column) =>
    ANSWERS.map((answer) => column.map((value) => Number(value === answer))),
  ),
];
const [intercept, ...weights] = fitLogistic(features, approved);

const graph = new GraphWriter();
const columns = { axis: { int: 1 } };
const amounts = graph.node(
  "Concat",
  NUMBERS.map((name) => graph.input(name, "float", ["rows", 1])),
  columns,
);
const standardised = graph.node("Scaler", [amounts], {
  offset: { floats: means },
  scale: { floats: scales },
});
const encoded = FLAGS.map((name) => {
  const input = graph.input(name, "string", ["rows", 1]);
  const attributes = { cats_strings: { strings: ANSWERS }, zeros: { int: 0 } };
  return graph.node("Flatten", [graph.node("OneHotEncoder", [input], attributes)]);
});
const [label, probabilities] = graph.nodeWith(
  2,
  "LinearClassifier",
  [graph.node("Concat", [standardised, ...encoded], columns)],
  {
    classlabels_strings: { strings: ANSWERS },
    coefficients: { floats: [...weights.map((weight) => -weight), ...weights] },
    intercepts: { floats: [-intercept, intercept] },
    post_transform: "LOGISTIC",
  },
);
graph.output("label", label, "string", ["rows"]);
graph.output("probabilities", probabilities, "float", ["rows", 2]);
await writeOutput(
  join(FOLDER, "approval.onnx"),
  graph.toBytes(
    "approval",
    "Whether a Boston mortgage application was approved. An example, not for lending.",
  ),
);

/** The intercept and then the weights, by Newton's method, with a penalty of half the weights' squares. */
function fitLogistic(predictors: readonly number[][], labels: readonly number[]): number[] {
  const design = new Matrix([labels.map(() => 1), ...predictors]).transpose();
  const penalty = Matrix.diag([0, ...predictors.map(() => 1)]);
  const fitted = Matrix.zeros(design.columns, 1);
  for (let step = 0; step < 50; step++) {
    const chances = design.mmul(fitted).to1DArray().map(sigmoid);
    const errors = Matrix.columnVector(chances.map((chance, row) => chance - labels[row]));
    const gradient = design.transpose().mmul(errors).add(penalty.mmul(fitted));
    if (gradient.norm() < 1e-9) return fitted.to1DArray();
    const weighted = design.clone().mulColumnVector(chances.map((chance) => chance * (1 - chance)));
    fitted.sub(solve(design.transpose().mmul(weighted).add(penalty), gradient));
  }
  throw new Error("The fit did not converge.");
}
