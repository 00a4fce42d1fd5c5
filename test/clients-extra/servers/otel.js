import { serveHttp } from "./serve.js";

let storesAreUp = false;
console.log("Grafana is up and running. Startup time: 1 seconds");
serveHttp(4318, ({ method, path, headers }) => {
  if (method !== "POST" || path !== "/v1/traces" || headers["content-type"] !== "application/json") return [415];
  setTimeout(() => {
    storesAreUp = true;
    console.log("The OpenTelemetry collector and the Grafana LGTM stack are up and running.");
  }, 300);
  return [200, {}];
});
serveHttp(3000, () => [storesAreUp ? 200 : 503]);
