import { html } from "lit";
import { keyed } from "lit/directives/keyed.js";
import {
  Bot,
  ChartGantt,
  FileText,
  Laptop,
  LayoutGrid,
  Puzzle,
  SlidersHorizontal,
  SquareTerminal,
  Workflow,
} from "lucide";
import "./pages/added-page.js";
import "./pages/extensions.js";
import "./pages/graph.js";
import "./pages/machine.js";
import "./pages/mcp.js";
import "./pages/query.js";
import "./pages/services.js";
import "./pages/settings.js";
import "./pages/timeline.js";
import type { IconNode } from "./parts/icon.js";
import { store } from "./store.js";

export interface Route {
  path: string;
  title: string;
  picture: IconNode;
  content: unknown;
}

export const BUILT_IN_ROUTES: readonly Route[] = [
  { path: "", title: "Services", picture: LayoutGrid, content: html`<ds-services></ds-services>` },
  { path: "graph", title: "Graph", picture: Workflow, content: html`<ds-graph></ds-graph>` },
  { path: "timeline", title: "Timeline", picture: ChartGantt, content: html`<ds-timeline></ds-timeline>` },
  { path: "query", title: "Query", picture: SquareTerminal, content: html`<ds-query></ds-query>` },
  { path: "settings", title: "Configuration", picture: SlidersHorizontal, content: html`<ds-settings></ds-settings>` },
  { path: "extensions", title: "Extensions", picture: Puzzle, content: html`<ds-extensions></ds-extensions>` },
  { path: "machine", title: "All projects", picture: Laptop, content: html`<ds-machine></ds-machine>` },
  { path: "mcp", title: "MCP", picture: Bot, content: html`<ds-mcp></ds-mcp>` },
];

export function addedRoutes(): Route[] {
  return store.additions.pages.map((page) => ({
    path: `pages/${page.id}`,
    title: page.title,
    picture: FileText,
    content: keyed(page, html`<ds-added-page .page=${page}></ds-added-page>`),
  }));
}
