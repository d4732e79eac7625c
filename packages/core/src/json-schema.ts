import * as z from "zod";
import { snakeCase } from "./key-case.ts";
import { jobKeys, KEY_ALIASES } from "./spec-keys.ts";

type Schema = z.core.JSONSchema.JSONSchema;

/** In every other list, one item may stand alone. */
const STRICT_LISTS = ["cmd", "args"];

/** What `job.schema.json` holds. Draft 7 is the one that all editors read. */
export function jobJsonSchema(): Schema {
  const keys = jobKeys();
  const aliases = Object.fromEntries(Object.entries(KEY_ALIASES).map(([alias, key]) => [alias, keys[key]]));
  const schema = z.toJSONSchema(z.object({ ...keys, ...aliases }), {
    io: "input",
    target: "draft-7",
    unrepresentable: "any",
  });
  return { $schema: schema.$schema, title: "hpc job file", ...asWritten(schema) };
}

/** Adds what `fields.object` and `fields.list` do before zod sees a value, which zod cannot describe. */
function asWritten({ readOnly: _, ...schema }: Schema, key = ""): Schema {
  if (schema.properties) {
    const properties = Object.entries(schema.properties).flatMap(([name, value]) => {
      const written = orNull(asWritten(value as Schema, name));
      return [snakeCase(name), name].map((spelling) => [spelling, written]);
    });
    return { ...schema, properties: Object.fromEntries(properties), additionalProperties: false };
  }
  if (schema.additionalProperties) {
    return { ...schema, additionalProperties: asWritten(schema.additionalProperties as Schema) };
  }
  if (schema.type !== "array" || STRICT_LISTS.includes(key)) return schema;
  const { description, ...list } = schema;
  return { ...(description && { description }), anyOf: [list, list.items as Schema] };
}

/** A key with no value counts as absent. */
function orNull(schema: Schema): Schema {
  if (schema.anyOf) return { ...schema, anyOf: [...schema.anyOf, { type: "null" }] };
  if (schema.enum) return { ...schema, enum: [...schema.enum, null] };
  return { ...schema, type: [schema.type, "null"].flat() as never };
}
