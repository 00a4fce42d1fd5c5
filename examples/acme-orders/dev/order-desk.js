// Runs in the Dev UI, which provides "lit", and sets `data` and `call` on the element.
import { css, html, LitElement } from "lit";

export default class OrderDesk extends LitElement {
  static properties = { orders: { state: true }, status: { state: true } };

  static styles = css`
    button {
      margin-right: 8px;
      padding: 6px 12px;
      border: 1px solid var(--ds-border);
      border-radius: 7px;
      background: var(--ds-surface);
      color: var(--ds-accent);
      font: inherit;
      cursor: pointer;
    }
    p {
      color: var(--ds-muted);
    }
  `;

  firstUpdated() {
    this.refresh();
  }

  /** Places an order first, if it is given an item. */
  async refresh(item) {
    try {
      this.status = item ? await this.call("orders_place", { item }) : "";
      this.orders = await this.call("orders_list");
    } catch (error) {
      this.status = error.message;
    }
  }

  render() {
    return html`
      ${this.data.items.map((item) => html`<button @click=${() => this.refresh(item)}>Order one ${item}</button>`)}
      <p role="status">${this.status}</p>
      <ol>
        ${this.orders?.map(({ item, quantity }) => html`<li>${quantity} × ${item}</li>`)}
      </ol>
    `;
  }
}
