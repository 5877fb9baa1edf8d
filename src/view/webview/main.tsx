import { render } from "preact";
import { App } from "./app";
import type { HostMessage, PageMessage } from "./messages";
import type { Action, Panel } from "./panel";
import { NO_PANEL, reduce } from "./panel";
import { Surface } from "../page/surface";

declare function acquireVsCodeApi(): { postMessage(message: PageMessage): void };

const host = acquireVsCodeApi();
const root = document.getElementById("root") ?? document.body;
const send = (message: PageMessage): void => host.postMessage(message);
const surface: Surface = {
  document,
  live: true,
  open: (location) => send({ type: "open", location }),
  showRows(request, title) {
    dispatch({ type: "openRows", request, title });
    send({ type: "rows", request });
  },
  whatIf(request, title) {
    dispatch({ type: "askWhatIf", request, title });
    send({ type: "whatIf", request });
  },
};
let panel: Panel = NO_PANEL;

function dispatch(action: Action): void {
  panel = reduce(panel, action);
  render(
    <Surface.Provider value={surface}>
      <App panel={panel} dispatch={dispatch} send={send} />
    </Surface.Provider>,
    root,
  );
}

window.addEventListener("message", (event: MessageEvent<HostMessage>) => dispatch(event.data));
send({ type: "ready" });
