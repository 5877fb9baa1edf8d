/** A method's options as keys, derived from its zod schema by way of JSON Schema. */
import * as z from "zod";
import type { MethodDeclaration } from "../contract/method";
import { cellText } from "./literals";
import type { Key, Named, NumberShape, Shape } from "./shapes";

type Schema = z.core.JSONSchema.JSONSchema;

const cache = new WeakMap<MethodDeclaration, readonly Key[]>();

export function optionKeys(method: MethodDeclaration): readonly Key[] {
  let keys = cache.get(method);
  if (!keys) {
    keys = keysOf(z.toJSONSchema(method.options, { io: "input", unrepresentable: "any" }));
    cache.set(method, keys);
  }
  return keys;
}

function keysOf(schema: Schema): Key[] {
  return Object.entries(schema.properties ?? {}).map(([name, declared]) => {
    const property = schemaOf(declared);
    return {
      name,
      shape: shapeOf(property),
      description: property.description ?? "",
      required: schema.required?.includes(name),
      default: defaultText(property.default),
    };
  });
}

const ANY_VALUE: Shape = {
  type: "either",
  shapes: [{ type: "number" }, { type: "boolean" }, { type: "name", of: "text" }],
};

/** `.meta({ names })` on a list applies to its items, and on a record to its keys. */
function shapeOf(schema: Schema, inherited: Named = "text"): Shape {
  const of = (schema.names as Named | undefined) ?? inherited;
  const alternatives = (schema.anyOf ?? schema.oneOf ?? typesOf(schema))?.filter(
    (alternative) => alternative.type !== "null",
  );
  if (alternatives) {
    const shapes = alternatives.map((alternative) => shapeOf(alternative, of));
    return shapes.length === 1 ? shapes[0] : { type: "either", shapes };
  }
  const choices = schema.enum ?? (schema.const === undefined ? undefined : [schema.const]);
  switch (schema.type) {
    case "string":
      return choices ? { type: "choice", choices: choices.map(String) } : { type: "name", of };
    case "number":
    case "integer":
      return numberShape(schema);
    case "boolean":
      return { type: "boolean" };
    case "array": {
      const item = shapeOf(schemaOf(schema.prefixItems?.[0] ?? schema.items), of);
      const columns =
        item.type === "list" && item.item.type === "name" && item.item.of === "column";
      return { type: "list", item: columns ? { type: "grouping" } : item };
    }
    case "object": {
      if (schema.properties) return { type: "section", keys: keysOf(schema) };
      const key = (schemaOf(schema.propertyNames).names as Named | undefined) ?? of;
      return { type: "record", key, value: shapeOf(schemaOf(schema.additionalProperties)) };
    }
    default:
      return ANY_VALUE;
  }
}

function typesOf(schema: Schema): Schema[] | undefined {
  const types: unknown = schema.type;
  return Array.isArray(types) ? types.map((type) => ({ ...schema, type })) : undefined;
}

function schemaOf(declared: unknown): Schema {
  return typeof declared === "object" && declared !== null ? (declared as Schema) : {};
}

function numberShape(schema: Schema): NumberShape {
  // zod gives every integer the limits of a safe one, which tell a reader nothing.
  const limit = (value: unknown): number | undefined =>
    typeof value === "number" && Math.abs(value) < Number.MAX_SAFE_INTEGER ? value : undefined;
  return {
    type: "number",
    integer: schema.type === "integer",
    min: limit(schema.minimum),
    max: limit(schema.maximum),
    above: limit(schema.exclusiveMinimum),
    below: limit(schema.exclusiveMaximum),
  };
}

function defaultText(value: unknown): string | undefined {
  if (Array.isArray(value)) return value.map(defaultText).join(", ") || undefined;
  return value === undefined || typeof value === "object" ? undefined : cellText(String(value));
}
