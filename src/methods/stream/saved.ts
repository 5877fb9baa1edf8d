/** A stream's state, as a report holds it. Saved reports must keep resuming: add fields, never change them. */
import { createHash } from "node:crypto";
import * as z from "zod";
import { InputError } from "../../contract/errors";
import type { Slice } from "../../contract/report";
import { groupingName, listOf, quoted } from "../../contract/words";
import type { Layer } from "../../models/lifted";
import { storeFeature } from "../../models/repair/stored-weights";
import type { Editable } from "../weights/editable";
import type { StreamState } from "./learner";

const Numbers = z.array(z.number()).min(1);

const Saved = z
  .object({
    version: z.literal(1),
    /** Digests of the models that it fits: the first base, and each one that the stream has given since. */
    models: z.array(z.string()),
    by: z.array(z.string()),
    tied: z.boolean(),
    weights: Numbers,
    bias: z.number(),
    target: z.array(z.number().min(0).max(1)).min(1),
    omega: Numbers,
    phase: Numbers,
    potentials: z.array(z.object({ group: z.string(), u: Numbers, v: Numbers })),
    updates: z.int().min(0),
  })
  .refine(({ omega, phase, potentials }) =>
    [phase, ...potentials.flatMap(({ u, v }) => [u, v])].every(
      ({ length }) => length === omega.length,
    ),
  );

const SavedReport = z.object({
  tasks: z.array(
    z.object({
      name: z.string(),
      slices: z.array(z.object({ at: z.record(z.string(), z.unknown()) })),
    }),
  ),
});

/** What a state belongs to. */
export interface Owner {
  readonly model: Editable;
  readonly by: readonly string[];
  readonly tied: boolean;
}

export interface Start {
  readonly state: StreamState;
  readonly models: readonly string[];
}

export function stateSlice(
  state: StreamState,
  { model, by, tied }: Owner,
  earlier: readonly string[],
): Slice {
  const saved: z.infer<typeof Saved> = {
    version: 1,
    models: [...new Set([...earlier, digestOf(model), digestOf(model, state.last)])],
    by: [...by],
    tied,
    weights: [...state.last.weights],
    bias: state.last.bias[0],
    target: [...state.target],
    omega: [...state.basis.omega],
    phase: [...state.basis.phase],
    potentials: [...state.potentials].map(([group, { u, v }]) => ({ group, u: [...u], v: [...v] })),
    updates: state.updates,
  };
  return { at: { stream_state: JSON.stringify(saved) }, measures: [] };
}

/** `text` is the report in `file`. Of several streams in it, the one named `task` is meant. */
export function restoreState(text: string, file: string, task: string, owner: Owner): Start {
  const { model, by, tied } = owner;
  const saved = Saved.safeParse(parsed(stateText(text, file, task))).data;
  const last = model.layers.at(-1)!;
  const damaged = new InputError(
    `The stream's state in ${file} is damaged. Restore the file, or remove \`resume\` to start afresh.`,
  );
  if (!saved) throw damaged;
  const refuse = (what: string, advice: string): InputError =>
    new InputError(
      `The stream in ${file} ${what}. ${advice}, or remove \`resume\` to start afresh.`,
    );
  if (!saved.models.includes(digestOf(model))) {
    throw refuse(
      `did not start from ${model.scorer.model.path} or produce it, with this positive class`,
      "Name its base model or its output",
    );
  }
  if (saved.weights.length !== last.weights.length) throw damaged;
  if (groupingName(saved.by) !== groupingName(by)) {
    throw refuse(
      `compares by ${groupingName(saved.by)}, not ${groupingName(by)}`,
      "Give the same `by:`",
    );
  }
  if (saved.tied !== tied) throw refuse(`has \`tied: ${saved.tied}\``, "Give the same option");
  const floats = (values: number[]): Float64Array => Float64Array.from(values);
  return {
    models: saved.models,
    state: {
      last: { ...last, weights: floats(saved.weights), bias: floats([saved.bias]) },
      target: floats(saved.target),
      basis: { omega: floats(saved.omega), phase: floats(saved.phase) },
      potentials: new Map(
        saved.potentials.map(({ group, u, v }) => [group, { u: floats(u), v: floats(v) }]),
      ),
      updates: saved.updates,
    },
  };
}

function stateText(text: string, file: string, task: string): string {
  const streams = (SavedReport.safeParse(parsed(text)).data?.tasks ?? []).flatMap(
    ({ name, slices }) =>
      slices.flatMap(({ at }) =>
        typeof at.stream_state === "string" ? [{ name, state: at.stream_state }] : [],
      ),
  );
  const found = streams.length === 1 ? streams[0] : streams.find(({ name }) => name === task);
  if (found) return found.state;
  throw new InputError(
    streams.length === 0
      ? `${file} holds no stream to resume. Name a report of \`repair stream\` that was saved with --format json.`
      : `${file} holds the streams ${listOf(streams.map(({ name }) => quoted(name)))}. Give this task the name of the one to resume.`,
  );
}

function parsed(text: string): unknown {
  try {
    return JSON.parse(text.replace(/^\uFEFF/, ""));
  } catch {
    return undefined;
  }
}

/** In float32, so that it is the same for a model and its exported file. */
function digestOf({ layers, lifted }: Editable, last: Layer = layers.at(-1)!): string {
  const numbers = layers
    .with(-1, last)
    .map(({ weights, bias }) => [...weights, ...bias].map(Math.fround));
  const features = lifted.features.map(storeFeature).map(({ kind, input }) => [kind, input]);
  return createHash("sha256")
    .update(JSON.stringify([features, numbers]))
    .digest("hex")
    .slice(0, 16);
}
