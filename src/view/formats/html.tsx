import type { Report } from "../../contract/report";
import { escapeMarkup } from "../escape";
import type { RenderOptions } from "../options";
import { renderText } from "./text";

export function renderHtml(report: Report, options: RenderOptions): string {
  const lines = renderText(report, { individual: options.individual }).split("\n");
  return `<!doctype html>\n<meta charset="utf-8">\n<pre>${lines.map(escapeMarkup).join("\n")}</pre>\n`;
}
