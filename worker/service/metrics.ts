import { Counter, Gauge, Histogram } from "prom-client";
import { createRegistry, TASK_SECONDS_BUCKETS } from "../../shared/cluster/metrics-server.js";

const OUTCOMES = ["done", "failed", "dropped"] as const;

export class WorkerMetrics {
  readonly registry = createRegistry();
  private readonly registers = [this.registry];

  readonly threads = this.gauge("threads", "Threads in the pool.");
  readonly busyThreads = this.gauge("busy_threads", "Threads that are running a task.");
  readonly cacheBytes = this.gauge("subcircuit_cache_bytes", "Size of the cached subcircuits.");
  readonly redeliveries = this.counter(
    "redeliveries_total",
    "Tasks received that had been delivered before.",
  );
  readonly backtracks = this.counter("backtracks_total", "Backtracks of PODEM and FAN.");
  readonly conflicts = this.counter("conflicts_total", "Conflicts of the SAT solver.");
  readonly sentBytes = this.counter("sent_bytes_total", "Bytes of results sent.");
  readonly tasks = new Counter({
    name: "faultmesh_worker_tasks_total",
    help: "Tasks handled; dropped ones were no longer wanted, or were given back.",
    labelNames: ["outcome"],
    registers: this.registers,
  });
  readonly taskSeconds = new Histogram({
    name: "faultmesh_worker_task_duration_seconds",
    help: "Time that a task took on its thread.",
    labelNames: ["kind"],
    buckets: TASK_SECONDS_BUCKETS,
    registers: this.registers,
  });

  constructor() {
    for (const outcome of OUTCOMES) this.tasks.inc({ outcome }, 0);
  }

  private gauge(name: string, help: string): Gauge {
    return new Gauge({ name: `faultmesh_worker_${name}`, help, registers: this.registers });
  }

  private counter(name: string, help: string): Counter {
    return new Counter({ name: `faultmesh_worker_${name}`, help, registers: this.registers });
  }
}
