import * as v from "valibot";
import { DevServicesError } from "../../errors.js";
import { planProject } from "../../operations/plan.js";
import { listServices } from "../../operations/status.js";
import { MASK, type ExtensionView, type MachineRow, type SettingView } from "../wire.js";
import { consoleMethod, type ConsoleMethod } from "../public.js";
import type { Workbench } from "../workbench/workbench.js";

export function projectMethods(bench: Workbench): ConsoleMethod[] {
  return [
    consoleMethod({
      name: "services_plan",
      description: "Says what a start would do to each service, and why. Changes nothing.",
      run: async () => ({ services: await planProject(await bench.project()) }),
    }),
    consoleMethod({
      name: "settings_list",
      description: "Lists every setting of the project, with its value, where that came from and what it means.",
      async run(_params, { caller }): Promise<{ settings: SettingView[] }> {
        const masker = await bench.maskerFor(caller);
        const settings = (await (await bench.project()).settings()).map(
          ({ key, value, secret, source, description, live }) => {
            const real = toText(value);
            const shown = !masker || real === null ? real : secret ? MASK : toText(masker.deep(value, key));
            return {
              key,
              value: shown,
              masked: shown !== real,
              source,
              isDefault: /^(?:default|preset)$/.test(source),
              description,
              live,
            };
          },
        );
        return { settings };
      },
    }),
    consoleMethod({
      name: "settings_reveal",
      usage: "ui",
      params: v.strictObject({ key: v.string() }),
      async run({ key }) {
        const setting = (await (await bench.project()).settings()).find((each) => each.key === key);
        if (!setting) throw new DevServicesError("NO_SUCH_SETTING", `There is no setting ${key}`);
        return toText(setting.value);
      },
    }),
    consoleMethod({
      name: "extensions_list",
      usage: "ui",
      run: async (): Promise<{ extensions: readonly ExtensionView[] }> => ({
        extensions: (await bench.project()).extensions(),
      }),
    }),
    consoleMethod({
      name: "machine_list",
      usage: "ui",
      async run(): Promise<{ services: MachineRow[] }> {
        const rows = await listServices(await bench.project(), { all: true });
        return { services: (await bench.maskerFor("ui"))?.deep(rows) as MachineRow[] };
      },
    }),
  ];
}

function toText(value: unknown): string | null {
  if (value === undefined || value === null) return null;
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}
