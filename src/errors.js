/** A failure that a person can act on. `code` is stable; the wording is not. */
export class DevServicesError extends Error {
    name = "DevServicesError";
    code;
    /** The first line of `message`: what failed. */
    summary;
    details;
    remedy;
    constructor(code, summary, { remedy, details = [], cause } = {}) {
        // Test runners print only the message, so it carries everything.
        super([summary, ...details.map((line) => `  | ${line}`), ...(remedy ? [`  ${remedy}`] : [])].join("\n"), { cause });
        this.code = code;
        this.summary = summary;
        this.details = details;
        this.remedy = remedy;
    }
}
/** Goes by name, because an extension may bring its own copy of this package. */
export function isDevServicesError(error) {
    return error?.name === "DevServicesError";
}
/** The `code` of one of our errors or of a system error. */
export function codeOf(error) {
    const code = error?.code;
    return typeof code === "string" ? code : undefined;
}
export function messageOf(error) {
    const message = error?.message;
    return typeof message === "string" && message ? message : (codeOf(error) ?? String(error));
}
