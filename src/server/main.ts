/** The language server's entry. It speaks over Node IPC or, with `--stdio`, standard streams. */
import { fileURLToPath } from "node:url";
import { createConnection, ProposedFeatures } from "vscode-languageserver/node.js";
import { CATALOG } from "../methods/catalog";
import { EngineClient } from "../worker/client";
import { serve } from "./serve";

const engine = new EngineClient(fileURLToPath(new URL("worker.mjs", import.meta.url)));
serve(createConnection(ProposedFeatures.all), CATALOG, engine);
