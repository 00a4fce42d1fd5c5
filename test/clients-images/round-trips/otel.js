import { setTimeout } from "node:timers/promises";
import { OTLPTraceExporter } from "@opentelemetry/exporter-trace-otlp-proto";
import { BasicTracerProvider, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-base";

export const persists = false;

let traceId;

export async function write(name) {
  const provider = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(new OTLPTraceExporter())] });
  const span = provider.getTracer("trip").startSpan(name);
  span.end();
  traceId = span.spanContext().traceId;
  await provider.shutdown();
}

// The collector passes spans on in batches, so a trace takes a moment to arrive.
export async function read() {
  for (let tries = 0; tries < 60; tries++, await setTimeout(1000)) {
    const response = await fetch(`${process.env.GRAFANA_URL}/api/datasources/proxy/uid/tempo/api/traces/${traceId}`);
    if (response.ok) return (await response.json()).batches[0].scopeSpans[0].spans[0].name;
  }
}
