import type { StandardSchemaV1 } from "@standard-schema/spec";
import { coerce, coercionsOf, describeValue, remedyFor } from "./coerce.js";
import { describeSchema, type JsonSchema } from "./json-schema.js";
import { badSetting, type Path, type Scope, valueAt, type Values } from "./layer.js";

/** The slow path of validation: coerces values to the schema's types, or throws an error that says what is wrong. */
export async function coerceAndValidate<Output>(
  schema: StandardSchemaV1<unknown, Output>,
  given: Values,
  scope: Scope,
): Promise<Output> {
  const described = await describeSchema(schema);
  let input = coerce(given, described, scope) as Values;
  const guesses = new Map<string, unknown[]>();
  let first: StandardSchemaV1.Issue | undefined;
  for (;;) {
    const result = await schema["~standard"].validate(input);
    if (!result.issues) return result.value;
    const issue = result.issues[0] ?? { message: "it was refused" };
    const key = String(pathOf(issue)[0]);
    if (!guesses.has(key)) {
      first = issue;
      guesses.set(key, hasType(described.properties?.[key]) ? [] : coercionsOf(input[key] ?? null, scope, [key]));
    }
    const guess = guesses.get(key)?.shift();
    if (guess === undefined) throw explain(first ?? issue, given, described, scope);
    input = { ...input, [key]: guess };
  }
}

function hasType(schema: JsonSchema = {}): boolean {
  return ["type", "anyOf", "oneOf", "enum", "const"].some((key) => key in schema);
}

function explain(outer: StandardSchemaV1.Issue, given: Values, described: JsonSchema, scope: Scope): Error {
  const { path, message, ofKey } = innermost(outer, []);
  const value = valueAt(given, path);
  const remedy = remedyFor(described.properties?.[String(path[0])], scope, path.slice(0, 1), path);
  if (message.startsWith("must")) {
    const shown = ofKey || typeof value === "object" ? "" : describeValue(value, scope, path);
    return badSetting(scope, path, shown + message, remedy);
  }
  if (value === undefined && typeof path.at(-1) === "string") {
    return badSetting(scope, path, "is required", remedy, "MISSING_SETTING");
  }
  const secret = scope.secrets?.includes(String(path[0])) && String(value);
  return badSetting(scope, path, `is not valid: ${secret ? message.replaceAll(secret, "…") : message}`, remedy);
}

/** A union's own issue says only that no alternative matched. The one that matched deepest has the useful message. */
function innermost(issue: StandardSchemaV1.Issue, above: Path): { path: Path; message: string; ofKey: boolean } {
  const ofKey = valueAt(issue.path?.at(-1), ["origin"]) === "key";
  const path = [...above, ...pathOf(issue)];
  const { issues, errors } = issue as { issues?: StandardSchemaV1.Issue[]; errors?: StandardSchemaV1.Issue[][] };
  return (issues ?? errors?.flat() ?? [])
    .map((inner) => innermost(inner, path))
    .reduce((best, inner) => (inner.path.length > best.path.length ? inner : best), {
      path,
      message: issue.message,
      ofKey,
    });
}

function pathOf({ path = [] }: StandardSchemaV1.Issue): Path {
  return path.map((part) => (typeof part === "object" ? part.key : part) as string | number);
}
