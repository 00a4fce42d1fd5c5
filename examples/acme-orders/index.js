// What production loads. It knows only ORDERS_URL, and nothing of who sets it.

export function createOrders(url) {
  async function call(method, body) {
    if (!url) throw new Error("ORDERS_URL is not set");
    const headers = { "content-type": "application/json" };
    const response = await fetch(`${url}/orders`, { method, headers, body: JSON.stringify(body) });
    const answer = await response.json();
    if (!response.ok) throw new Error(`The Orders API answered ${response.status}: ${answer.error}`);
    return answer;
  }
  return {
    list: () => call("GET"),
    create: (item, quantity = 1) => call("POST", { item, quantity }),
  };
}

export const orders = createOrders(process.env.ORDERS_URL);
