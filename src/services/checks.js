import { DevServicesError } from "../errors.js";
export function checkName(method, name) {
    if (typeof name === "string" && name.trim())
        return name;
    throw new DevServicesError("BAD_DECLARATION", `${method}() was given ${JSON.stringify(name)}`, {
        remedy: "Give it a text that is not empty.",
    });
}
export function incomplete(builder, method) {
    return new DevServicesError("BAD_DECLARATION", `${builder}() has no ${method}`, {
        remedy: `Call .${method}(…) before .build().`,
    });
}
export function toStrings(values) {
    const present = Object.entries(values).filter(([, value]) => value !== undefined && value !== null);
    return Object.fromEntries(present.map(([name, value]) => [name, String(value)]));
}
