import { setTimeout } from "node:timers/promises";
import { promisify } from "node:util";
import { logVerbosity, Server, setLogVerbosity, status } from "@grpc/grpc-js";
import { HealthImplementation } from "grpc-health-check";
import { InputError, messageOf, requireInteger } from "../circuit/io/input-error.js";
import { formatAddress, isLoopback, parseAddress } from "../shared/cluster/address.js";
import { Broker, publicUrls, type BrokerOptions } from "../shared/cluster/broker.js";
import type { Logger } from "../shared/cluster/log.js";
import { serveMetrics, type MetricsOptions } from "../shared/cluster/metrics-server.js";
import {
  CHANNEL_OPTIONS,
  serverCredentials,
  tokenOf,
  type SecurityOptions,
} from "../shared/cluster/security.js";
import { JobServiceService } from "../shared/generated/faultmesh/v1/jobs.js";
import { WorkerServiceService } from "../shared/generated/faultmesh/v1/workers.js";
import { Dispatcher } from "./dispatcher.js";
import { GrpcApi, type Leadership } from "./grpc-api.js";
import { JobQueue, type JobLimits } from "./job-queue.js";
import { JobStore } from "./job-store.js";
import { Lease } from "./lease.js";
import { CoordinatorMetrics, type Snapshot } from "./metrics.js";
import { Refusal } from "./refusal.js";
import { WorkerRegistry } from "./worker-registry.js";

export interface CoordinatorOptions extends BrokerOptions, SecurityOptions, MetricsOptions, JobLimits {
  readonly listen: string;
  readonly allowNoToken?: boolean;
  readonly advertiseNats?: string;
  readonly maxUploadMib: number;
  readonly leaseSeconds: number;
  readonly redeliverySeconds: number;
}

const EXPIRY_CHECK_MILLISECONDS = 60_000;
const MOST_SECONDS = 86_400;

/** Serves until `stop` is aborted: in charge of the store's jobs, or standing by while another coordinator is. */
export async function runCoordinator(
  options: CoordinatorOptions,
  log: Logger,
  stop: AbortSignal,
): Promise<void> {
  await new Coordinator(options, log).run(stop);
  log.info("stopped");
}

class Coordinator {
  private readonly registry = new WorkerRegistry();
  private readonly metrics = new CoordinatorMetrics(() => this.snapshot());
  private readonly health = new HealthImplementation({ "": "NOT_SERVING" });
  private readonly server = new Server(CHANNEL_OPTIONS);
  private readonly token?: string;
  private broker?: Broker;
  private leadership?: Leadership;

  constructor(
    private readonly options: CoordinatorOptions,
    private readonly log: Logger,
  ) {
    requireInteger("--max-running-jobs", options.maxRunningJobs, 1, 10_000);
    requireInteger("--lease-seconds", options.leaseSeconds, 1, MOST_SECONDS);
    requireInteger("--redelivery-seconds", options.redeliverySeconds, 1, MOST_SECONDS);
    this.token = tokenOf(options);
    if (!isLoopback(parseAddress(options.listen).host) && this.token === undefined && !options.allowNoToken) {
      const remedy = "Set a token with --token-file or FAULTMESH_TOKEN, or add --allow-no-token";
      throw new InputError(
        `--listen ${options.listen} would let anyone on the network use the cluster`,
        remedy,
      );
    }
  }

  async run(stop: AbortSignal): Promise<void> {
    const { options, log } = this;
    const metricsServer = await serveMetrics(this.metrics.registry, options, this.token);
    let lease: Lease | undefined;
    try {
      const listen = await this.listen();
      const broker = (this.broker = await Broker.connect(options, log));
      broker.on("disconnect", () => this.reportHealth()).on("reconnect", () => this.reportHealth());
      lease = new Lease(broker, options.leaseSeconds, log);
      for (;;) {
        await this.serveTerm(broker, lease, stop, { listen, metrics: metricsServer.address });
        log.warn("another coordinator has taken over");
      }
    } catch (error) {
      if (!stop.aborted) throw error;
    } finally {
      metricsServer.close();
      this.server.forceShutdown();
      await lease?.release().catch(() => undefined);
      await this.broker?.close();
    }
  }

  private async listen(): Promise<string> {
    const { options, server, registry, metrics, log, token } = this;
    const natsUrls = publicUrls(options.advertiseNats ?? options.nats);
    const api = new GrpcApi({
      ...options,
      token,
      natsUrls,
      registry,
      metrics,
      log,
      leadership: () => this.requireLeadership(),
    });
    server.addService(JobServiceService, api.jobService());
    server.addService(WorkerServiceService, api.workerService());
    this.health.addToServer(server);
    const address = parseAddress(options.listen);
    const credentials = serverCredentials(options);
    // grpc-js would print its own, unstructured word of a failure to bind.
    setLogVerbosity(logVerbosity.NONE);
    try {
      return formatAddress({
        ...address,
        port: await promisify(server.bindAsync.bind(server))(formatAddress(address), credentials),
      });
    } catch (error) {
      const cause = /E[A-Z]{4,}/.exec(messageOf(error))?.[0] ?? messageOf(error);
      throw new InputError(
        `cannot listen on ${options.listen} (${cause})`,
        "Stop what is there, or choose another --listen",
      );
    }
  }

  /** Waits for the lease, then is in charge until it loses it. */
  private async serveTerm(broker: Broker, lease: Lease, stop: AbortSignal, addresses: object): Promise<void> {
    const { options, registry, metrics, log } = this;
    const epoch = await lease.acquire(stop);
    const term = new AbortController();
    const signal = AbortSignal.any([stop, term.signal]);
    const store = await JobStore.open(broker, epoch, signal);
    const dispatcher = new Dispatcher({ ...options, broker, epoch, metrics, log, signal });
    const queue = new JobQueue({ ...options, store, dispatcher, registry, metrics, log, signal });
    const serve = async (): Promise<void> => {
      await dispatcher.start();
      await queue.start();
      signal.throwIfAborted();
      this.leadership = { queue, store, dispatcher, signal };
      this.reportHealth();
      log.info({ ...addresses, epoch }, "ready");
      await Promise.all([dispatcher.supervise(), this.expireJobs(queue, signal)]);
    };
    try {
      await Promise.race([lease.hold(signal), serve()]);
    } finally {
      term.abort(new Error("the coordinator is no longer in charge"));
      this.leadership = undefined;
      this.reportHealth();
      await queue.stop();
    }
  }

  private async expireJobs(queue: JobQueue, signal: AbortSignal): Promise<never> {
    for (;;) {
      await queue.deleteExpired().catch((error: unknown) => {
        if (!signal.aborted) this.log.warn({ cause: messageOf(error) }, "could not delete expired jobs");
      });
      await setTimeout(EXPIRY_CHECK_MILLISECONDS, undefined, { signal });
    }
  }

  private get isActive(): boolean {
    return this.leadership !== undefined && this.broker?.isConnected === true;
  }

  private reportHealth(): void {
    this.health.setStatus("", this.isActive ? "SERVING" : "NOT_SERVING");
  }

  private requireLeadership(): Leadership {
    if (!this.leadership)
      throw new Refusal(status.UNAVAILABLE, "it is starting, or standing by for another coordinator");
    if (!this.isActive) throw new Refusal(status.UNAVAILABLE, "it has lost its NATS server");
    return this.leadership;
  }

  private snapshot(): Snapshot {
    const { queue, dispatcher } = this.leadership ?? {};
    return {
      isActive: this.isActive,
      workers: this.registry.count,
      threads: this.registry.threads,
      queuedJobs: queue?.queuedCount ?? 0,
      runningJobs: queue?.runningCount ?? 0,
      queuedTasks: dispatcher?.queueDepth ?? 0,
      outstandingTasks: dispatcher?.outstandingCount ?? 0,
      sweep: queue?.latestSweep(),
      progress: queue?.currentProgress() ?? [],
    };
  }
}
