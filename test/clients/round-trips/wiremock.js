import assert from "node:assert/strict";

export const persists = false;
export const settings = { stubs: "stubs" };
export const files = {
  "stubs/mappings/note.json": {
    request: { method: "POST", url: "/note" },
    response: { status: 201, bodyFileName: "thanks.txt" },
  },
  "stubs/__files/thanks.txt": "Thank you",
};

export async function write(value) {
  const response = await fetch(`${process.env.WIREMOCK_URL}/note`, { method: "POST", body: value });
  assert.deepEqual([response.status, await response.text()], [201, "Thank you"]);
}

export async function read() {
  const { requests } = await (await fetch(`${process.env.WIREMOCK_URL}/__admin/requests`)).json();
  return requests[0].request.body;
}
