import { readFileSync } from "node:fs";
import { vi } from "vitest";

function read(name: string) {
  const file = new URL(`../../media/styles/${name}.css`, import.meta.url);
  return { default: readFileSync(file, "utf8") };
}

// Vitest loads every stylesheet as empty text. Importing this gives the HTML export its real ones.
vi.mock("../../media/styles/theme.css", () => read("theme"));
vi.mock("../../media/styles/page.css", () => read("page"));
vi.mock("../../media/styles/findings.css", () => read("findings"));
vi.mock("../../media/styles/tables.css", () => read("tables"));
vi.mock("../../media/styles/charts.css", () => read("charts"));
vi.mock("../../media/styles/print.css", () => read("print"));
