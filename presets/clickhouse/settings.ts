import * as v from "valibot";
import { initFiles } from "../shared/init-setting.js";
import * as setting from "../shared/settings.js";

export const HTTP = 8123;
export const NATIVE = 9000;

export const schema = v.object({
  image: setting.image("clickhouse/clickhouse-server:26.7-alpine"),
  // The image makes an XML tag of the user, and puts the database into SQL unquoted.
  user: setting.user("app", [/^[a-z_][\w-]*$/i, "must begin with a letter, and hold only letters, digits, _ and -"]),
  password: setting.setting(v.string(), "dev-password", "The user's password."),
  database: setting.database("app", [/^[a-z_]\w*$/i, "must begin with a letter, and hold only letters, digits and _"]),
  init: initFiles(),
});

export type Config = v.InferOutput<typeof schema>;

const BUSY_LOGS = ["asynchronous_metric_log", "metric_log", "trace_log", "text_log"];

/** By default an idle server writes to its own log tables every second, and says nothing on its console. */
export const SMALL_SERVER = `<clickhouse>
  <logger><level>warning</level><console>1</console></logger>
  ${BUSY_LOGS.map((table) => `<${table} remove="1"/>`).join("")}
</clickhouse>
`;
