import { GetObjectCommand, PutObjectCommand, S3Client } from "@aws-sdk/client-s3";

export const settings = { buckets: ["uploads"] };

const send = (Command, input) =>
  new S3Client({ maxAttempts: 1 }).send(new Command({ Bucket: process.env.S3_BUCKET, Key: "trip", ...input }));

export const write = (Body) => send(PutObjectCommand, { Body });
export const read = async () => (await send(GetObjectCommand)).Body.transformToString();
