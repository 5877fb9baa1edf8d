import { createHash } from "node:crypto";
import { parseHTML } from "linkedom";
import { renderToString } from "preact-render-to-string";
import type { Report } from "../../contract/report";
import { escapeMarkup } from "../escape";
import type { RenderOptions } from "../options";
import { subjectOf } from "../outline";
import { Masthead, ReportBody } from "../page/report";
import { SignOff } from "../page/sign-off";
import { Surface } from "../page/surface";
import { STYLESHEET } from "./stylesheet";

/** One printable file with no script. Its policy allows its own stylesheet and nothing else. */
export function renderHtml(report: Report, { individual = false }: RenderOptions): string {
  const { document } = parseHTML("<!doctype html><html><body></body></html>");
  const page = renderToString(
    <Surface.Provider value={{ document, live: false }}>
      <main class="page">
        <Masthead report={report} />
        <ReportBody report={report} individual={individual} />
        <SignOff />
      </main>
    </Surface.Provider>,
  );
  const hash = createHash("sha256").update(STYLESHEET).digest("base64");
  const title = ["Fairness report", subjectOf(report)].filter(Boolean).join(": ");
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'sha256-${hash}'; base-uri 'none'; form-action 'none'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeMarkup(title)}</title>
<style>${STYLESHEET}</style>
</head>
<body>
${page}
</body>
</html>
`;
}
