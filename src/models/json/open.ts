import { InputError } from "../../contract/errors";
import { parseJson } from "../../contract/json";
import { LIMITS } from "../../contract/limits";
import { REPORT_SUFFIX } from "../../contract/report";
import { checkNesting } from "../../data/whole-file";
import { AUDIT_SCORES, READABLE_FORMATS } from "../foreign";
import type { Model } from "../types";
import { lightgbmModel } from "./lightgbm";
import { readLightgbmJson, readLightgbmText } from "./lightgbm-read";
import { ownModel } from "./own";
import { OWN_VERSION } from "./own-schema";
import { xgboostModel } from "./xgboost";

/** Opens any of the formats that are text. */
export function openText(
  path: string,
  text: string,
  openFitted: (json: unknown) => Promise<Model>,
): Model | Promise<Model> {
  if (text.startsWith("tree")) return lightgbmModel(path, readLightgbmText(path, text));
  checkNesting(text, path, LIMITS.modelDepth, AUDIT_SCORES);
  const json = parse(path, text);
  const has = (key: string, within = json): boolean =>
    typeof within === "object" && within !== null && key in within;
  if (has("learner")) return xgboostModel(path, json);
  if (has("tree_info")) return lightgbmModel(path, readLightgbmJson(path, json));
  if (has("kind") || has("evenhand")) {
    const { kind, evenhand: version } = json as { kind?: unknown; evenhand?: unknown };
    if (typeof version === "number" && version > OWN_VERSION) {
      throw new InputError(
        `${path} is in version ${version} of Evenhand's model format. Update Evenhand to read it.`,
      );
    }
    return kind === "fitted" ? openFitted(json) : ownModel(path, json);
  }
  if (Array.isArray(json) && has("nodeid", json[0])) {
    throw new InputError(
      `${path} is XGBoost's dump of its trees, which lacks the base score and the objective. ` +
        'Save the model with save_model("model.json").',
    );
  }
  if (has("plan") && has("tasks")) {
    throw new InputError(
      `${path} is a saved report, not a model. To use it as --baseline, end its name with ${REPORT_SUFFIX}.`,
    );
  }
  if (has("oblivious_trees")) {
    throw new InputError(
      `${path} is CatBoost's JSON. Export it with save_model("model.onnx", format="onnx").`,
    );
  }
  throw new InputError(
    `${path} is JSON, but not a model. ${READABLE_FORMATS} Its own starts {"evenhand": 1, "kind": "linear", …}.`,
  );
}

function parse(path: string, text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    // XGBoost and Python write NaN and Infinity, which JSON lacks.
    const repaired = text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"?|NaN|Infinity/g, (token) =>
      token === "NaN" ? "null" : token === "Infinity" ? "1e999" : token,
    );
    return parseJson(repaired, path, "Correct it, or export the model again.");
  }
}
