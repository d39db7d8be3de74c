import { Option, type Command } from "commander";
import type { WorkerOptions } from "../../worker/service/worker-service.js";
import { addWithVariables, clientOptions, serviceOptions, workerThreadsOption } from "../cluster/flags.js";
import { numberOption } from "../terminal/options.js";

export function addWorkerCommand(program: Command): void {
  addWithVariables(program.command("worker"), [
    ...clientOptions(),
    workerThreadsOption(),
    new Option("--nats <url>", "the NATS server (default: the one that the coordinator names)"),
    ...serviceOptions(),
    numberOption("--cache-mib <n>", "memory for subcircuits").default(512),
    numberOption("--drain-seconds <n>", "time to finish tasks on SIGTERM before they are given back").default(
      25,
    ),
  ])
    .description("run a cluster's tasks")
    .addHelpText(
      "after",
      "\nExample:\n  faultmesh worker --coordinator head:7420 --token-file token --metrics 127.0.0.1:9421",
    )
    .action(async (flags: WorkerOptions & { readonly logLevel: string }) => {
      const { runService } = await import("../cluster/service.js");
      const { runWorker } = await import("../../worker/service/worker-service.js");
      await runService("worker", flags.logLevel, (log, stop) => runWorker(flags, log, stop));
    });
}
