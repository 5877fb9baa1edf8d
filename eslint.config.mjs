import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import typescript from "typescript-eslint";

/** A layer imports only from the layers after it. See docs/architecture.md. */
const LAYERS = [
  "extension",
  "cli",
  "server",
  "worker",
  "view",
  "spec",
  "review",
  "methods",
  "measures",
  "learn",
  "models",
  "data",
  "numerics",
  "contract",
];

function importRules(layer, index) {
  const barred =
    layer === "view"
      ? LAYERS.filter((other) => other !== "view" && other !== "contract")
      : LAYERS.slice(0, index);
  const patterns = [];
  if (barred.length > 0) {
    patterns.push({
      regex: `^(\\.\\./)+(${barred.join("|")})/`,
      message: `${layer}/ may not import that layer. See docs/architecture.md.`,
    });
  }
  if (layer !== "extension") {
    patterns.push({ regex: "^vscode$", message: "Only extension/ imports vscode." });
  }
  if (layer === "contract") {
    patterns.push({ regex: "^(?!\\./|zod$)", message: "contract/ imports only zod." });
  }
  return {
    files: [`src/${layer}/**`],
    rules: { "no-restricted-imports": ["error", { patterns }] },
  };
}

const NODE_GLOBALS = ["console", "process", "URL", "Buffer", "setTimeout", "clearTimeout"];

export default defineConfig(
  { ignores: ["dist", "out", "**/generated", ".vscode-test"] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    files: ["**/*.mjs"],
    languageOptions: {
      globals: Object.fromEntries(NODE_GLOBALS.map((name) => [name, "readonly"])),
    },
  },
  {
    files: ["src/**/*.{ts,tsx}", "scripts/**/*.ts"],
    rules: {
      eqeqeq: "error",
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
    },
  },
  LAYERS.map(importRules),
);
