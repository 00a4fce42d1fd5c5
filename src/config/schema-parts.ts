import * as v from "valibot";
import { parseDuration } from "../host/duration.js";

export const text = v.pipe(v.string(), v.nonEmpty("must not be empty"));

const PORT_RULE = "must be a port from 1 to 65535";
export const port = v.pipe(
  v.number(),
  v.integer(PORT_RULE),
  v.minValue(1, PORT_RULE),
  v.maxValue(65535, PORT_RULE),
  v.examples([15000]),
);

export const pull = v.picklist(["missing", "always", "never"]);

export const keep = duration("must be a duration such as 30s, 10m or 2h, or forever", () => true);
export const timeout = duration("must be a duration such as 30s or 2m", (length) => length > 0 && length < 2 ** 31);

/** An optional setting. `otherwise` describes its default in the docs. */
export function setting<Schema extends v.GenericSchema>(schema: Schema, description: string, otherwise?: string) {
  return Object.assign(v.optional(v.pipe(schema, v.description(description))), { otherwise });
}

/** Values that an editor offers. An error shows one as the line to write: the one with the wrong key, or the first. */
export function withExample<Schema extends v.GenericSchema>(schema: Schema, ...examples: v.InferOutput<Schema>[]) {
  return v.pipe(schema, v.examples(examples));
}

function duration(rule: string, allowed: (milliseconds: number) => boolean) {
  const fits = (value: string | number) => {
    try {
      return allowed(parseDuration(value, "it"));
    } catch {
      return false;
    }
  };
  return v.pipe(v.union([v.string(), v.number()]), v.title("a duration"), v.check(fits, rule), v.examples(["2m"]));
}
