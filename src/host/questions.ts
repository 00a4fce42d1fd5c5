/** Something that a start has asked of another process, and the answer that it got. */
export type Question =
  | { of: "keeper"; params: unknown; method: string; keeper: object; answer: unknown }
  | { of: "engine"; path: string; seconds: number; answer: string | undefined }
  | { of: "port"; host: string; port: number; answer: boolean }
  /** The answer came from the user's own code or from a name server, and cannot be asked for again by itself. */
  | { of: "unknown" };

let listener: ((question: Question) => void) | undefined;

/** Lets `devservices run` record what its outcome depended on, besides files. */
export function noteQuestion(question: Question): void {
  listener?.(question);
}

/** Replaces the one listener. */
export function listenToQuestions(next: typeof listener): void {
  listener = next;
}
