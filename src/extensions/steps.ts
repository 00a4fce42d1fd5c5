import type { Mode } from "../services/startable.js";

/** A value that exactly one step produces. Items are told apart by name, so prefix yours with your package's. */
export interface SingleItem<T> {
  readonly kind: "single";
  readonly name: string;
  readonly "~type"?: T;
}

/** A list that any number of steps add to. */
export interface MultiItem<T> {
  readonly kind: "multi";
  readonly name: string;
  readonly "~type"?: T;
}

export type Item<T = unknown> = SingleItem<T> | MultiItem<T>;

/** Items under the names by which a step's `run` receives or returns them. */
export type Items = Readonly<Record<string, Item>>;

/** What a consumer of the item receives. */
export type Consumed<I> = I extends MultiItem<infer T> ? readonly T[] : I extends SingleItem<infer T> ? T : never;

/** What a producer of the item gives. */
export type Produced<I> =
  I extends MultiItem<infer T> ? T | readonly T[] | undefined : I extends SingleItem<infer T> ? T : never;

export interface StepContext {
  readonly mode: Mode;
  /** The mode, then each profile that was asked for. */
  readonly profiles: readonly string[];
  /** The project's folder. */
  readonly root: string;
}

/** A name holds when it is the mode or an active profile. */
export type Condition =
  | string
  | { readonly allOf: readonly Condition[] }
  | { readonly anyOf: readonly Condition[] }
  | ((context: StepContext) => boolean);

type Products<P extends Items> = { [Key in keyof P]: Produced<P[Key]> };

export interface BuildStep<C extends Items = Items, P extends Items = Items> {
  readonly name: string;
  readonly consumes?: C;
  /** A step runs only when something needs one of these. */
  readonly produces: P;
  /** All of these must hold. */
  readonly onlyIf?: Condition | readonly Condition[];
  /** None of these may hold. */
  readonly onlyIfNot?: Condition | readonly Condition[];
  run(
    consumed: { readonly [Key in keyof C]: Consumed<C[Key]> },
    context: StepContext,
  ): NoInfer<Products<P> | Promise<Products<P>>>;
}

export function singleItem<T>(name: string): SingleItem<T> {
  return Object.freeze({ kind: "single", name });
}

export function multiItem<T>(name: string): MultiItem<T> {
  return Object.freeze({ kind: "multi", name });
}

/** Declares a step, and infers what its `run` receives and must return. */
export function buildStep<P extends Items, C extends Items = Record<never, Item>>(step: BuildStep<C, P>): BuildStep {
  return step as unknown as BuildStep;
}
