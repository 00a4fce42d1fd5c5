import { LitElement } from "lit";
import { subscribe } from "./store.js";

/** A component that renders again when the store changes. It has no shadow root, so one style sheet serves all. */
export class View extends LitElement {
  #unsubscribe: (() => void) | undefined;

  override connectedCallback(): void {
    super.connectedCallback();
    this.#unsubscribe = subscribe(() => this.requestUpdate());
  }

  override disconnectedCallback(): void {
    super.disconnectedCallback();
    this.#unsubscribe?.();
  }

  protected override createRenderRoot(): HTMLElement {
    return this;
  }
}
