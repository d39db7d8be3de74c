import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { collectDefaultMetrics, Registry } from "prom-client";
import { InputError, messageOf } from "../../circuit/io/input-error.js";
import { formatAddress, isLoopback, parseAddress } from "./address.js";
import { isAuthorized } from "./security.js";

export interface MetricsOptions {
  readonly metrics?: string;
  readonly metricsPublic?: boolean;
}

export interface MetricsServer {
  readonly address?: string;
  close(): void;
}

export const TASK_SECONDS_BUCKETS = [0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100];

/** With the process's own metrics, but for the gauges that prom-client names like counters. */
export function createRegistry(): Registry {
  const registry = new Registry();
  collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: 100 });
  for (const kind of ["handles", "requests", "resources"])
    registry.removeSingleMetric(`nodejs_active_${kind}_total`);
  return registry;
}

/**
 * Serves /metrics, and /healthz and /readyz for probes. Beyond loopback /metrics asks for the token, unless the metrics
 * are declared public.
 */
export async function serveMetrics(
  registry: Registry,
  { metrics, metricsPublic }: MetricsOptions,
  token: string | undefined,
  isReady: () => boolean,
): Promise<MetricsServer> {
  if (metrics === undefined) return { close: () => undefined };
  const { host, port } = parseAddress(metrics);
  const isOpen = isLoopback(host) || metricsPublic;
  if (!isOpen && token === undefined) {
    throw new InputError(
      `--metrics ${metrics} can be reached from other machines`,
      "Set a token, or add --metrics-public",
    );
  }
  const server = createServer((request, response) => {
    const path = request.url?.split("?")[0];
    if (path === "/healthz") response.end("ok\n");
    else if (path === "/readyz" && isReady()) response.end("ready\n");
    else if (path === "/readyz") response.writeHead(503).end("not ready\n");
    else if (path !== "/metrics") response.writeHead(404).end();
    else if (!isOpen && !isAuthorized(request.headers.authorization, token)) response.writeHead(401).end();
    else {
      registry.metrics().then(
        (text) => response.writeHead(200, { "content-type": registry.contentType }).end(text),
        () => response.writeHead(500).end(),
      );
    }
  });
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    throw new InputError(
      `cannot serve metrics on ${metrics} (${messageOf(error)})`,
      "Choose another --metrics address",
    );
  }
  return {
    address: formatAddress({ host, port: (server.address() as AddressInfo).port }),
    close: () => server.close().closeAllConnections(),
  };
}
