import { startsWith } from "../config/amend.js";
import { type Amendment, type Path, type RefusedSetting, settingOf } from "../config/layer.js";
import { DevServicesError, isDevServicesError } from "../errors.js";

const MOST = 50;

type Mistake = Pick<DevServicesError, "code" | "summary" | "remedy">;
type Read = (amendments: Amendment[], profile?: string) => Promise<{ otherProfiles: readonly string[] }>;

/**
 * Finds all of the config's mistakes, by reading it again and again with those that are known amended. Returns one error
 * for them all, or `first` if there is no other.
 */
export async function withOtherMistakes(first: unknown, read: Read) {
  const { mistakes, otherProfiles } = await findMistakes(read);
  for (const profile of otherProfiles) {
    const { mistakes: withIt } = await findMistakes((amendments) => read(amendments, profile));
    // The variables and files that such a profile names may exist only where it is used.
    const isNew = ({ code, summary }: Mistake) =>
      code === "BAD_CONFIG" && !mistakes.some((known) => known.summary === summary);
    mistakes.push(...withIt.filter(isNew));
  }
  // A start words a mistake in its own way, but ends on the same file or service.
  const subject = isDevServicesError(first) && first.summary.split(" ").at(-1)!;
  if (subject && !mistakes.some(({ summary }) => summary.includes(subject))) mistakes.push(first);
  if (mistakes.length < 2) return first;
  const lineOf = ({ summary }: { summary: string }) => Number(/:(\d+):/.exec(summary)?.[1] ?? Infinity);
  const sorted = mistakes.toSorted((one, other) => lineOf(one) - lineOf(other));
  return new DevServicesError(sorted[0]?.code ?? "BAD_CONFIG", `The config has ${mistakes.length} mistakes`, {
    details: sorted.flatMap(({ summary, remedy }) => [
      summary,
      ...(remedy?.split("\n").map((line) => `  ${line}`) ?? []),
    ]),
    cause: first,
  });
}

async function findMistakes(read: Read): Promise<{ mistakes: Mistake[]; otherProfiles: readonly string[] }> {
  const mistakes: Mistake[] = [];
  const amendments: Amendment[] = [];
  const seen = new Set<string>();
  while (amendments.length < MOST) {
    let error: unknown;
    try {
      return { mistakes, otherProfiles: (await read(amendments)).otherProfiles };
    } catch (thrown) {
      error = thrown;
    }
    if (!isDevServicesError(error)) break;
    const setting = settingOf(error);
    if (!setting || setting.path.length === 0) break;
    const { code, summary, remedy } = error;
    // What a variable or a flag gave is not in the file, so it comes again.
    if (seen.has(summary)) break;
    seen.add(summary);
    if (!amendments.some((each) => followsFrom(each, error, setting))) {
      mistakes.push({ code, summary, remedy });
    }
    if (setting.typed) break;
    amendments.push(...(setting.amendments ?? [{ path: setting.path }]));
  }
  return { mistakes, otherProfiles: [] };
}

/** Whether the error is only a result of an amendment, such as a missing image or a reference to an omitted service. */
function followsFrom(amendment: Amendment, { code, summary }: DevServicesError, { path }: RefusedSetting): boolean {
  const { path: amended, rename, mayRepeat } = amendment;
  if (mayRepeat) return false;
  const around: Path = amended.slice(0, -1);
  // With its preset unknown, nobody can tell which settings and values a service has.
  const isUnknown = amendment.value !== undefined && amended.at(-1) === "image";
  if (isUnknown && startsWith(path, around) && summary.endsWith(" is not a setting")) return true;
  if (rename !== undefined || (amendment.value !== undefined && !isUnknown)) return false;
  // An omitted entry of a list leaves its index to the next.
  if (startsWith(amended, path) && (path.length < amended.length || typeof path.at(-1) !== "number")) return true;
  if (code === "MISSING_SETTING") return startsWith(amended, path.slice(0, -1));
  const aboutService = new RegExp(`\\b${amended[1]}\\b( has no|$)`);
  const mayLoseValues = amended.length === 2 || isUnknown || amended[2] === "ports";
  return code === "BAD_REFERENCE" && amended[0] === "services" && mayLoseValues && aboutService.test(summary);
}
