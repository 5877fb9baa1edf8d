// Writes the report's JSON Schema from its one definition: npm run docs.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { reportSchema } from "../src/contract/report";

const path = join(import.meta.dirname, "../schemas/report.schema.json");
writeFileSync(path, `${JSON.stringify(reportSchema(), null, 2)}\n`);
