import { type Amendment, isMap, type Layer, type Path, valueAt, type Values } from "./layer.js";

/** The amended layer, which still tells the lines of the file. `prefixes` lead to the profiles, which repeat its keys. */
export function amend(layer: Layer, amendment: Amendment, prefixes: readonly Path[]): Layer {
  const { path, value, mayRepeat, under } = amendment;
  if (mayRepeat) return layer;
  // Another profile, or the file itself, may have a mistake of its own under the same key.
  return (value === undefined && under ? [under] : prefixes).reduce((amended, prefix) => {
    const whole = { ...amendment, path: [...prefix, ...path] };
    if (valueAt(amended.values, value === undefined ? whole.path : whole.path.slice(0, -1)) === undefined)
      return amended;
    return {
      ...amended,
      values: change(amended.values, whole) as Values,
      where: (keys) => amended.where(asWritten(keys, whole)),
      written: (keys) => amended.written?.(asWritten(keys, whole)),
      spelling: (keys) => amended.spelling?.(asWritten(keys, whole)),
    };
  }, layer);
}

/** The path that the file has for one that was read after the amendment. */
function asWritten(keys: Path, { path, rename, value }: Amendment): Path {
  const [at, changed] = [path.length - 1, path.at(-1)!];
  const key = keys[at];
  if (key === undefined || value !== undefined || !startsWith(keys, path.slice(0, at))) return keys;
  if (key === rename) return keys.with(at, changed);
  return typeof key === "number" && typeof changed === "number" && key >= changed ? keys.with(at, key + 1) : keys;
}

export function startsWith(path: Path, prefix: Path): boolean {
  return prefix.every((key, index) => path[index] === key);
}

function change(node: unknown, { path: [key, ...rest], ...how }: Amendment): unknown {
  const inner = valueAt(node, [key!]);
  const next = rest.length > 0 ? change(inner, { ...how, path: rest }) : how.value;
  if (Array.isArray(node)) return next === undefined ? node.toSpliced(Number(key), 1) : node.with(Number(key), next);
  if (!isMap(node) && node !== null) return node;
  const { [key!]: _old, ...others } = node ?? {};
  if (next !== undefined) return { ...node, [key!]: next };
  return how.rename === undefined ? others : { [how.rename]: inner, ...others };
}
