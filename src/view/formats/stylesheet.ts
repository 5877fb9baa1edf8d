import charts from "../../../media/styles/charts.css";
import findings from "../../../media/styles/findings.css";
import page from "../../../media/styles/page.css";
import print from "../../../media/styles/print.css";
import tables from "../../../media/styles/tables.css";
import theme from "../../../media/styles/theme.css";

/** The panel's styles without its controls. Browsers normalise line ends before they hash a style. */
export const STYLESHEET = [theme, page, findings, tables, charts, print]
  .join("\n")
  .replaceAll("\r\n", "\n");
