import ms from "ms";
import { DevServicesError } from "../errors.js";
/** In milliseconds; `"forever"` is `Infinity`. */
export function parseDuration(value, setting) {
    if (value === "forever")
        return Infinity;
    const parsed = typeof value === "number" ? value : value && ms(value);
    if (typeof parsed === "number" && parsed >= 0)
        return parsed;
    throw new DevServicesError("BAD_DURATION", `${setting} is ${JSON.stringify(value)}, which is not a duration`, {
        remedy: "Write a number with a unit, such as 30s, 10m or 2h.",
    });
}
export function formatDuration(milliseconds) {
    return milliseconds === Infinity ? "forever" : ms(Math.round(milliseconds));
}
