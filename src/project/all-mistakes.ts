import { startsWith } from "../config/amend.js";
import { type Amendment, type Path, type RefusedSetting, settingOf } from "../config/layer.js";
import { DevServicesError, isDevServicesError } from "../errors.js";

const MOST = 50;

type Mistake = Pick<DevServicesError, "code" | "summary" | "remedy">;
type Read = (amendments: Amendment[], profiles?: string[]) => Promise<{ otherProfiles: readonly string[] }>;

/**
 * Finds all of the config's mistakes, by reading it again and again with those that are known amended. Returns one error
 * for them all, or `first` if there is no other.
 */
export async function withOtherMistakes(first: unknown, read: Read) {
  const { mistakes, otherProfiles } = await findMistakes(read);
  const foundWith = async (profiles: string[]) => (await findMistakes((known) => read(known, profiles))).mistakes;
  for (const profile of otherProfiles) {
    const alone = await foundWith([profile]);
    // The variables and files that such a profile names may exist only where it is used.
    const added = alone.filter((each) => each.code === "BAD_CONFIG" && !isAmong(mistakes, each));
    if (added.length === 0) continue;
    // It may be meant to be used with another profile, which gives what it lacks.
    const others = otherProfiles.filter((other) => other !== profile);
    const together = others.length > 0 ? await foundWith([...others, profile]) : alone;
    mistakes.push(...added.filter((each) => isAmong(together, each)));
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

function isAmong(mistakes: readonly Mistake[], { summary }: Mistake): boolean {
  return mistakes.some((each) => each.summary === summary);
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
    const isOwn = !amendments.some((each) => followsFrom(each, error, setting));
    if (isOwn) mistakes.push({ code, summary, remedy });
    if (setting.typed) break;
    const next = (isOwn && setting.amendments) || [{ path: setting.path }];
    amendments.push(...next.map((each) => ({ ...each, under: setting.under })));
  }
  return { mistakes, otherProfiles: [] };
}

/** Whether the error is only a result of an amendment, such as a missing image or a reference to an omitted service. */
function followsFrom(
  amendment: Amendment,
  { code, summary }: DevServicesError,
  { path, under }: RefusedSetting,
): boolean {
  const { path: amended, rename, mayRepeat } = amendment;
  if (mayRepeat) return false;
  const around: Path = amended.slice(0, -1);
  // With its preset unknown, nobody can tell which settings and values a service has.
  const isUnknown = amendment.value !== undefined && amended.at(-1) === "image";
  if (isUnknown && startsWith(path, around) && summary.endsWith(" is not a setting")) return true;
  if (rename !== undefined || (amendment.value !== undefined && !isUnknown)) return false;
  // An omitted value leaves its place to the list's next entry, or to the value that a profile had covered.
  if (startsWith(amended, path) && (path.length < amended.length || !under)) return true;
  if (code === "MISSING_SETTING") return startsWith(amended, path.slice(0, -1));
  const aboutService = new RegExp(`\\b${amended[1]}\\b( has no|$)`);
  const mayLoseValues = amended.length === 2 || isUnknown || amended[2] === "ports";
  return code === "BAD_REFERENCE" && amended[0] === "services" && mayLoseValues && aboutService.test(summary);
}
