/** Files that people take for models we can read, and how to get from each to one we can. */
import { InputError } from "../contract/errors";

export const READABLE_FORMATS =
  "Evenhand reads ONNX, XGBoost JSON, LightGBM JSON or text, and its own JSON.";

export const AUDIT_SCORES = "Write its scores into the table and audit that column.";

interface ForeignFormat {
  readonly name: string;
  readonly extension?: RegExp;
  /** Tested against the file's first bytes, read as Latin-1. */
  readonly start?: RegExp;
  readonly advice: string;
}

const FORMATS: readonly ForeignFormat[] = [
  {
    name: "a Git LFS pointer, not the model itself",
    start: /^version https:\/\/git-lfs/,
    advice: "Run git lfs pull.",
  },
  {
    name: "a PyTorch file",
    extension: /\.(pt|pth|ckpt|safetensors)$/,
    start: /^PK[^]*data\.pkl/,
    advice: 'Export it with torch.onnx.export(model, example_rows, "model.onnx").',
  },
  {
    name: "a Python pickle, which only Python can open",
    extension: /\.(pkl|pickle|joblib|sav|dill|skops)(\.(gz|bz2|xz|z))?$/,
    start: /^\x80[^][\x95c(}\]]/,
    advice:
      "Export a scikit-learn model with skl2onnx.to_onnx(model, example_rows), " +
      'an XGBoost model with save_model("model.json") or a LightGBM booster with save_model("model.txt").',
  },
  {
    name: "a Keras or TensorFlow file",
    extension: /\.(h5|hdf5|keras|tflite)$|saved_model\.pb$/,
    start: /^\x89HDF/,
    advice: 'Export it with model.export("model.onnx", format="onnx"), or with tf2onnx.',
  },
  {
    name: "in one of XGBoost's binary formats",
    start: /^(\{[LiUIl$#]\W|binf)/,
    advice: 'Save it as JSON with save_model("model.json"): the extension chooses the format.',
  },
  {
    name: "a CatBoost file",
    start: /^CBM1/,
    advice: 'Export it with save_model("model.onnx", format="onnx").',
  },
  {
    name: "a PMML or R model",
    extension: /\.(pmml|rds|rda|rdata)$/,
    advice: "Export it to ONNX, or write its scores into the table and audit that column.",
  },
  {
    name: "a table",
    extension: /\.(csv|tsv|parquet|xlsx|jsonl)$/,
    advice: "If it holds a model's scores, give it as the data and name the score column.",
  },
];

export function refuseForeignFormat(file: string, bytes: Buffer): void {
  if (bytes.length === 0) throw new InputError(`${file} is empty. Export the model again.`);
  const start = bytes.toString("latin1", 0, 200);
  const format = FORMATS.find(
    (candidate) => candidate.extension?.test(file.toLowerCase()) || candidate.start?.test(start),
  );
  if (format)
    throw new InputError(`${file} is ${format.name}. ${format.advice} ${READABLE_FORMATS}`);
}
