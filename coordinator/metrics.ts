import { Counter, Gauge, Histogram } from "prom-client";
import { createRegistry, TASK_SECONDS_BUCKETS } from "../shared/cluster/metrics-server.js";
import type { Progress } from "../atpg/flow/progress.js";
import { coverageOf } from "../atpg/flow/summary.js";
import type { SweepProgress } from "../atpg/sweep/run-sweep.js";

/** What is read from the coordinator at each scrape. */
export interface Snapshot {
  readonly isActive: boolean;
  readonly isStoreAvailable: boolean;
  readonly isStoreFull: boolean;
  /** Known only to the coordinator in charge. */
  readonly store?: { readonly usedBytes: number; readonly limitBytes: number; readonly replicas: number };
  readonly workers: number;
  readonly threads: number;
  readonly queuedJobs: number;
  readonly runningJobs: number;
  readonly queuedTasks: number;
  readonly outstandingTasks: number;
  /** Of the running jobs, or else of the one that ended last. */
  readonly progress: readonly Progress[];
  readonly sweep?: SweepProgress;
}

/** No label holds a job's id or name, so the number of series is fixed. */
export class CoordinatorMetrics {
  readonly registry = createRegistry();

  readonly endedJobs = this.counter("jobs_ended_total", "Jobs that have ended.", "state", [
    "succeeded",
    "failed",
    "cancelled",
  ]);
  readonly sentBytes = this.counter("coordinator_sent_bytes_total", "Bytes sent to workers.", "content", [
    "task",
    "subcircuit",
    "log",
  ]);
  readonly discardedResults = this.counter(
    "discarded_results_total",
    "Results that were not used.",
    "reason",
    ["late", "malformed"],
  );
  readonly refusedCalls = this.counter("refused_calls_total", "Calls with a missing or wrong token.");
  readonly resentTasks = this.counter(
    "resent_tasks_total",
    "Tasks sent again because they or their results were lost.",
  );
  readonly taskSeconds = new Histogram({
    name: "faultmesh_task_round_trip_seconds",
    help: "Time from sending a task to having its result.",
    labelNames: ["kind"],
    buckets: TASK_SECONDS_BUCKETS,
    registers: [this.registry],
  });

  constructor(private readonly read: () => Snapshot) {
    const sum = ({ progress }: Snapshot, field: Exclude<keyof Progress, "phase">): number =>
      progress.reduce((total, job) => total + job[field], 0);
    this.gauge("coordinator_active", "1 if this coordinator is in charge and reaches NATS.", (now) =>
      Number(now.isActive),
    );
    this.gauge("workers", "Registered workers.", (now) => now.workers);
    this.gauge("threads", "Threads of the registered workers.", (now) => now.threads);
    this.gauge("queued_tasks", "Tasks in JetStream that no worker has taken yet.", (now) => now.queuedTasks);
    this.gauge("outstanding_tasks", "Tasks sent and not yet answered.", (now) => now.outstandingTasks);
    this.gauge(
      "jobs",
      "Jobs that have not ended.",
      (now) => ({ queued: now.queuedJobs, running: now.runningJobs }),
      "state",
    );
    this.gauge("patterns", "Patterns of the current jobs.", (now) => sum(now, "patterns"));
    this.gauge("cuts", "Cuts of the current jobs.", (now) => sum(now, "cuts"));
    const faults = (now: Snapshot): Record<string, number> => {
      const [detected, redundant, aborted] = [
        sum(now, "detected"),
        sum(now, "redundant"),
        sum(now, "aborted"),
      ];
      return { detected, redundant, aborted, undecided: sum(now, "faults") - detected - redundant - aborted };
    };
    this.gauge("faults", "Collapsed faults of the current jobs.", faults, "status");
    const coverage = (now: Snapshot): Record<string, number> =>
      now.progress.length === 0
        ? {}
        : {
            fault: coverageOf(sum(now, "detected"), sum(now, "faults")),
            test: coverageOf(sum(now, "detected"), sum(now, "faults") - sum(now, "redundant")),
          };
    this.gauge("coverage_ratio", "Fault coverage and test coverage of the current jobs.", coverage, "kind");
    this.describeStore();
    this.describeSweep();
  }

  private describeStore(): void {
    this.gauge("store_available", "1 unless requests to JetStream are waiting for it to come back.", (now) =>
      Number(now.isStoreAvailable),
    );
    this.gauge("store_full", "1 if the store has no room for new jobs.", (now) => Number(now.isStoreFull));
    this.gauge(
      "store_used_bytes",
      "Disk that one replica of the store uses.",
      (now) => now.store?.usedBytes ?? 0,
    );
    this.gauge(
      "store_limit_bytes",
      "Disk that it may use; +Inf if not known.",
      (now) => now.store?.limitBytes ?? Infinity,
    );
    this.gauge(
      "store_replicas",
      "The fewest replicas that any stream has.",
      (now) => now.store?.replicas ?? 0,
    );
  }

  private describeSweep(): void {
    const rows = ({
      sweep: { rows = 0, done = 0, failed = 0 } = {},
    }: {
      sweep?: Partial<SweepProgress>;
    }): Record<string, number> => ({ done, failed, pending: rows - done - failed });
    this.gauge("sweep_rows", "Rows of the latest sweep.", rows, "status");
    const speedup: Gauge = new Gauge({
      name: "faultmesh_sweep_speedup_ratio",
      help: "Generation speedup of the latest sweep, as a geometric mean over its rows.",
      labelNames: ["k", "basis"],
      registers: [this.registry],
      collect: () => {
        speedup.reset();
        for (const mean of this.read().sweep?.speedups ?? [])
          speedup.set({ k: mean.k, basis: mean.basis }, mean.speedup);
      },
    });
  }

  private counter(name: string, help: string, label?: string, values: readonly string[] = []): Counter {
    const counter = new Counter({
      name: `faultmesh_${name}`,
      help,
      labelNames: label ? [label] : [],
      registers: [this.registry],
    });
    for (const value of values) counter.labels(value).inc(0);
    return counter;
  }

  private gauge(
    name: string,
    help: string,
    valueOf: (now: Snapshot) => number | Record<string, number>,
    label?: string,
  ): void {
    const gauge: Gauge = new Gauge({
      name: `faultmesh_${name}`,
      help,
      labelNames: label ? [label] : [],
      registers: [this.registry],
      collect: () => {
        const value = valueOf(this.read());
        if (typeof value === "number") gauge.set(value);
        else for (const [key, amount] of Object.entries(value)) gauge.labels(key).set(amount);
      },
    });
  }
}
