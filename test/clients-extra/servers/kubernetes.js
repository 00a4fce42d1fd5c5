// An API that asks for a client certificate, and the kubeconfig that k3s writes. The test brings the certificate.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:https";
import { httpHandler, startingUp } from "./serve.js";

const [cert, key] = ["cert", "key"].map((name) => readFileSync(`/${name}.pem`));
const kubeconfig = `apiVersion: v1
clusters:
- cluster:
    certificate-authority-data: ${cert.toString("base64")}
    server: https://127.0.0.1:6443
  name: default
contexts:
- context:
    cluster: default
    user: default
  name: default
current-context: default
kind: Config
users:
- name: default
  user:
    client-certificate-data: ${cert.toString("base64")}
    client-key-data: ${key.toString("base64")}
`;

const [isForbidden, hasNoAccount] = [startingUp(1), startingUp()];
const answer = () => (isForbidden() ? [403] : hasNoAccount() ? [404] : [200, { kind: "ServiceAccount" }]);
createServer({ cert, key, ca: cert, requestCert: true }, httpHandler(answer)).listen(6443);
mkdirSync("/etc/rancher/k3s", { recursive: true });
setTimeout(() => writeFileSync("/etc/rancher/k3s/k3s.yaml", kubeconfig), 300);
