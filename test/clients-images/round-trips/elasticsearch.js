import { Client } from "@elastic/elasticsearch";

const place = { index: "trip", id: "one" };
const client = () => new Client({ node: process.env.ELASTICSEARCH_URL, maxRetries: 0 });

export const write = (value) => client().index({ ...place, document: { value } });
export const read = async () => (await client().get(place))._source.value;
