import { Client } from "@opensearch-project/opensearch";

const place = { index: "trip", id: "one" };
const client = () => new Client({ node: process.env.OPENSEARCH_URL, maxRetries: 0 });

export const write = (value) => client().index({ ...place, body: { value } });
export const read = async () => (await client().get(place)).body._source.value;
