import { html, svg } from "lit";
import { customElement } from "lit/decorators.js";
import { styleMap } from "lit/directives/style-map.js";
import { AppWindow, Workflow } from "lucide";
import type { ServiceView } from "../../src/console/wire.js";
import { featureIcon, icon } from "../parts/icon.js";
import { emptyState, pageHeader } from "../parts/notices.js";
import { showLogs, store } from "../store.js";
import { View } from "../view.js";
import { layOut, type Place } from "./graph-layout.js";

const [WIDTH, HEIGHT, COLUMN, ROW] = [220, 60, 310, 88];
/** No service can have this name. */
const APP = "(app)";

@customElement("ds-graph")
export class GraphPage extends View {
  protected override render(): unknown {
    const services = store.overview?.services ?? [];
    return html`${pageHeader("Graph", "An arrow points at what must be ready first")}
    ${services.length > 0 ? picture(services) : emptyState(Workflow, "Nothing to draw", "This project has no services.")}`;
  }
}

function picture(services: ServiceView[]): unknown {
  const needed = new Set(services.flatMap(({ dependsOn }) => dependsOn));
  const direct = services.filter(({ name, variables }) => variables.length > 0 || !needed.has(name));
  const needs = new Map<string, readonly string[]>([
    [APP, direct.map(({ name }) => name)],
    ...services.map(({ name, dependsOn }) => [name, dependsOn] as const),
  ]);
  const { places, edges, columns, rows } = layOut(needs);
  const [width, height] = [(columns - 1) * COLUMN + WIDTH, rows * ROW];
  const point = ({ column, row }: Place) => ({ x: column * COLUMN, y: height / 2 + row * ROW });
  const box = (id: string) => {
    const { x, y } = point(places.get(id) as Place);
    return styleMap({ left: `${x}px`, top: `${y - HEIGHT / 2}px`, width: `${WIDTH}px`, height: `${HEIGHT}px` });
  };
  const skipped = new Set(services.filter(({ state }) => state === "skipped").map(({ name }) => name));

  return html`<div class="panel graph">
    <div style=${styleMap({ width: `${width}px`, height: `${height}px` })}>
      <svg width=${width} height=${height} aria-hidden="true">
        <marker id="arrow" viewBox="0 0 8 8" refX="7" refY="4" markerWidth="6" markerHeight="6" orient="auto">
          <path d="M0 0 8 4 0 8z" />
        </marker>
        ${edges.map(
          ({ from, to, path }) =>
            svg`<path class="edge" data-from=${from} data-to=${to} ?data-idle=${skipped.has(to)} d=${curve(path.map(point))} />`,
        )}
      </svg>
      <div class="node app" style=${box(APP)}>
        <span class="tile">${icon(AppWindow)}</span>
        <span><strong>${store.overview?.project.name}</strong><small>your app</small></span>
      </div>
      ${services.map(
        ({ name, feature, state, address, dependsOn }) =>
          html`<button
            class="node"
            data-state=${state}
            style=${box(name)}
            title="${name} is ${state}${dependsOn.length > 0 ? `, and needs ${dependsOn.join(", ")}` : ""}"
            @click=${() => showLogs(true, `service:${name}`)}
          >
            <span class="tile">${featureIcon(feature)}</span>
            <span><strong>${name}</strong><small>${address ?? state}</small></span>
            <span class="dot"></span>
          </button>`,
      )}
    </div>
  </div>`;
}

/** `points` are the left ends of the columns that the edge passes. */
function curve(points: { x: number; y: number }[]): string {
  const bend = (COLUMN - WIDTH) / 2;
  const segments = points.map(({ x, y }, index) => {
    const before = points[index - 1];
    if (!before) return `M${x + WIDTH} ${y}`;
    return `H${before.x + WIDTH} C${x - bend} ${before.y} ${x - bend} ${y} ${x - 10} ${y} H${x - 2}`;
  });
  return segments.join(" ");
}
