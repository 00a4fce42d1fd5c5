import { html } from "lit";

export function table(label: string, columns: readonly unknown[], rows: readonly (readonly unknown[])[]): unknown {
  return html`<div class="panel table" role="region" aria-label=${label} tabindex="0">
    <table>
      <thead>
        <tr>
          ${columns.map((column) => html`<th scope="col">${column}</th>`)}
        </tr>
      </thead>
      <tbody>
        ${rows.map(
          (row) =>
            html`<tr>
              ${row.map((cell) => html`<td>${cell}</td>`)}
            </tr>`,
        )}
      </tbody>
    </table>
  </div>`;
}

/** Any JSON value, as text. */
export function dataCell(value: unknown): unknown {
  if (value === null) return html`<span class="null">null</span>`;
  return html`<span class="data">${typeof value === "object" ? JSON.stringify(value) : String(value ?? "")}</span>`;
}
