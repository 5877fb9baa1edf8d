// Runs before each test file.
import fc from "fast-check";
import { afterAll } from "vitest";
import { closeDatabase } from "./database";

// Property tests draw the same cases on every run.
fc.configureGlobal({ seed: 1 });
afterAll(closeDatabase);
