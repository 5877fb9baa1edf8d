import { escapeMarkup } from "../escape";

export interface ShellOptions {
  /** The webview's `cspSource`. */
  readonly cspSource: string;
  /** Random, and new for each shell. */
  readonly nonce: string;
  /** The webview URIs of dist/webview.js and media/report.css. */
  readonly scriptUri: string;
  readonly styleUri: string;
}

/** The webview's document. It may load its script and stylesheet, and nothing else. */
export function webviewShell({ cspSource, nonce, scriptUri, styleUri }: ShellOptions): string {
  const policy = `default-src 'none'; style-src ${cspSource}; script-src 'nonce-${nonce}'; base-uri 'none'; form-action 'none'`;
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${escapeMarkup(policy)}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Fairness report</title>
<link rel="stylesheet" href="${escapeMarkup(styleUri)}">
</head>
<body>
<div id="root"></div>
<script nonce="${escapeMarkup(nonce)}" src="${escapeMarkup(scriptUri)}"></script>
</body>
</html>
`;
}
