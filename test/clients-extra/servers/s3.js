// s3rver, behind a check of each signature by the AWS SDK's own signer, because s3rver does not check version 4.
import { createHash, createHmac } from "node:crypto";
import { mkdirSync } from "node:fs";
import { createServer } from "node:http";
import { SignatureV4 } from "@smithy/signature-v4";
import S3rver from "s3rver";
import account from "s3rver/lib/models/account.js";
import { startingUp } from "./serve.js";

const { RUSTFS_ACCESS_KEY, RUSTFS_SECRET_KEY, MINIO_ROOT_USER, MINIO_ROOT_PASSWORD } = process.env;
const credentials = {
  accessKeyId: RUSTFS_ACCESS_KEY ?? MINIO_ROOT_USER,
  secretAccessKey: RUSTFS_SECRET_KEY ?? MINIO_ROOT_PASSWORD,
};
account.DUMMY_ACCOUNT.createKeyPair(credentials.accessKeyId, credentials.secretAccessKey);

function sha256(secret) {
  return secret ? createHmac("sha256", secret) : createHash("sha256");
}
const signer = new SignatureV4({ credentials, sha256, service: "s3", region: "us-east-1", uriEscapePath: false });

async function isSigned({ method, url, headers }) {
  const names = /SignedHeaders=([^,]+)/.exec(headers.authorization)?.[1].split(";");
  if (!names) return false;
  const { pathname: path, searchParams } = new URL(url, "http://s3");
  const request = {
    method,
    path,
    query: Object.fromEntries(searchParams),
    headers: Object.fromEntries(names.map((name) => [name, headers[name]])),
  };
  const signingDate = new Date(headers["x-amz-date"].replace(/(....)(..)(..T..)(..)/, "$1-$2-$3:$4:"));
  return (await signer.sign(request, { signingDate })).headers.authorization === headers.authorization;
}

mkdirSync("/data", { recursive: true });
const s3rver = new S3rver({ directory: "/data", silent: true, vhostBuckets: false }).callback();
const isStarting = startingUp();
createServer(async (request, response) => {
  if (isStarting()) response.writeHead(503).end();
  else if (await isSigned(request)) s3rver(request, response);
  else response.writeHead(403).end("<Error><Code>SignatureDoesNotMatch</Code></Error>");
}).listen(9000);
