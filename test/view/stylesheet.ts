import { readFileSync } from "node:fs";
import { vi } from "vitest";

// Vitest loads every stylesheet as empty text. Importing this gives the HTML export its real one.
vi.mock("../../media/report.css?raw", () => ({
  default: readFileSync(new URL("../../media/report.css", import.meta.url), "utf8"),
}));
