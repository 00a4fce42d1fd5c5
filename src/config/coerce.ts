import { inline } from "./advice.js";
import { type JsonSchema, type Option, optionsOf, typeOf } from "./json-schema.js";
import { badSetting, isMap, layerOf, type Path, type Scope, type Values } from "./layer.js";
import { nearest, unknownKey } from "./spelling.js";

const TYPE_NAMES: Readonly<Record<string, string>> = {
  string: "a text",
  number: "a number",
  integer: "a whole number",
  boolean: "true or false",
  array: "a list",
  object: "a map",
};

const SEE_DOCS = "See devservices docs for what it takes.";

/** With the nearest setting that has a description. */
type Described = Scope & { setting?: { schema: JsonSchema; path: Path } };

/** What the setting at `path` is for and, where a right value is known, the line to write. `wrong` may lie inside it. */
export function remedyFor(schema: JsonSchema | undefined, scope: Scope, path: Path, wrong = path): string {
  if (!schema?.description) return SEE_DOCS;
  const [option] = optionsOf(schema);
  const fitting = schema.examples?.find((each) => isMap(each) && Object.hasOwn(each, wrong.at(-1) ?? ""));
  const example =
    fitting ?? schema.examples?.[0] ?? (option?.type === "boolean" ? true : option?.enum?.[0]) ?? schema.default;
  const key = path.at(-1);
  const isLine = typeof key === "string" && !layerOf(scope.layers, path)?.typed;
  if (example === undefined || !isLine || scope.secrets?.includes(String(path[0]))) return schema.description;
  return `${schema.description} For example, write: ${key}: ${inline(example)}`;
}

/** Reads each value as the type that the schema asks for, and refuses keys and values that cannot be meant. */
export function coerce(value: unknown, schema: JsonSchema, outer: Described, path: Path = []): unknown {
  const scope = schema.description ? { ...outer, setting: { schema, path } } : outer;
  if (typeof value === "function" || (typeOf(value) === "object" && !isMap(value))) return value;
  const options = optionsOf(schema);
  for (const reading of [value, ...coercionsOf(value, scope, path)]) {
    const errors: unknown[] = [];
    for (const option of options.filter((option) => fits(reading, option))) {
      try {
        return coerceMembers(reading, option, scope, path);
      } catch (error) {
        errors.push(error);
      }
    }
    // If a single value was only tried as a one-item list, the error should describe the setting and not the item.
    if (errors.length > 0 && (reading === value || options.length === 1)) throw errors[0];
  }
  const choices = options.flatMap((option) => option.enum ?? []).map(String);
  const near = nearest(String(value), [
    ...choices,
    ...(options.some(({ type }) => type === "boolean") ? ["true", "false"] : []),
  ]);
  const remedy = near
    ? `Did you mean ${near}?`
    : remedyFor(scope.setting?.schema, scope, scope.setting?.path ?? path, path);
  throw badSetting(scope, path, `${describeValue(value, scope, path)}must be ${describeOptions(options)}`, remedy);
}

/** What else the user may have meant: `"5432"` as a number, `1234` as a password, one file as a list of one. */
export function coercionsOf(value: unknown, scope: Scope, path: Path): unknown[] {
  const layer = layerOf(scope.layers, path);
  const spelling = layer?.spelling?.(path);
  if (typeof value === "object") return value && spelling !== undefined ? [spelling] : [];
  const text = typeof value === "string" ? value : (spelling ?? String(value));
  const word = text.trim();
  const list = layer?.typed
    ? word
        .replace(/^\[(.*)\]$/s, "$1")
        .split(",")
        .map((part) => part.trim())
        .filter(Boolean)
    : [value];
  return [
    text,
    ...(/^-?\d+(\.\d+)?$/.test(word) ? [Number(word)] : []),
    ...(/^(true|yes|on|1)$/i.test(word) ? [true] : /^(false|no|off|0)$/i.test(word) ? [false] : []),
    list,
  ].filter((reading) => reading !== value);
}

/** Such as `is "abc", but `. A secret's value is left out. */
export function describeValue(value: unknown, scope: Scope, path: Path): string {
  if (value === undefined || scope.secrets?.includes(String(path[0]))) return "";
  if (value === null) return "is empty, but ";
  const shown = typeof value === "object" ? TYPE_NAMES[typeOf(value)] : JSON.stringify(value);
  return shown && shown.length < 80 ? `is ${shown}, but ` : "";
}

function coerceMembers(value: unknown, option: Option, scope: Described, path: Path): unknown {
  if (Array.isArray(value)) {
    const items = isMap(option.items) ? option.items : {};
    return value.map((item, index) => coerce(item, items, scope, [...path, index]));
  }
  if (!isMap(value)) return value;
  const { properties, additionalProperties: others = !properties } = option;
  const conformed = Object.entries(value).map(([key, item]): [string, unknown] => {
    const schema = properties && Object.hasOwn(properties, key) ? properties[key] : others;
    if (!schema) throw unknownKey(scope, [...path, key], Object.keys(properties ?? {}));
    return [key, schema === true || item === undefined ? item : coerce(item, schema, scope, [...path, key])];
  });
  return Object.fromEntries(conformed) as Values;
}

function fits(value: unknown, { type, enum: choices }: Option): boolean {
  if (choices) return choices.includes(value);
  return !type || type === typeOf(value) || (type === "integer" && Number.isInteger(value));
}

function describeOptions(options: readonly Option[]): string {
  const names = options.flatMap(
    ({ type = "", title, enum: choices }) => choices?.map(String) ?? title ?? TYPE_NAMES[type] ?? [],
  );
  const words = [...new Set(names.flatMap((name) => (name === TYPE_NAMES.boolean ? ["true", "false"] : name)))];
  return words.length > 1 ? `${words.slice(0, -1).join(", ")} or ${words.at(-1)}` : words.join();
}
