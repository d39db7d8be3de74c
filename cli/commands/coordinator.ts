import { Option, type Command } from "commander";
import type { CoordinatorOptions } from "../../coordinator/coordinator-service.js";
import { addWithVariables, listenOption, serviceOptions, tokenOptions } from "../cluster/flags.js";
import { numberOption } from "../terminal/options.js";

export function addCoordinatorCommand(program: Command): void {
  addWithVariables(program.command("coordinator"), [
    new Option("--nats <url>", "the NATS server, with JetStream; or several, separated by commas").default(
      "nats://127.0.0.1:4222",
    ),
    new Option("--advertise-nats <url>", "the NATS address to give workers, if it is another"),
    listenOption(),
    ...tokenOptions(),
    new Option("--allow-no-token", "listen beyond loopback without a token"),
    new Option("--tls-cert <file>", "serve TLS with this certificate"),
    new Option("--tls-key <file>", "its key"),
    new Option("--tls-ca <file>", "require client certificates from this authority"),
    ...serviceOptions(),
    numberOption("--retention-hours <n>", "delete a job this long after it ended; 0 keeps it").default(168),
    numberOption("--replicas <n>", "copies of each stream (default: 3 if the broker is a cluster)"),
    numberOption("--max-store-mib <n>", "disk that the store may use (default: the broker's limit)"),
    numberOption("--max-upload-mib <n>", "largest submission").default(512),
    numberOption("--max-running-jobs <n>", "jobs that share the workers at once").default(8),
    numberOption("--max-queued-jobs <n>", "jobs that may wait besides").default(1000),
    numberOption("--redelivery-seconds <n>", "silence after which a worker's task goes to another").default(
      15,
    ),
    numberOption("--lease-seconds <n>", "silence after which another coordinator takes over").default(10),
  ])
    .description("accept jobs and hand their tasks to workers")
    .addHelpText(
      "after",
      "\nExample:\n  faultmesh coordinator --nats nats://127.0.0.1:4222 --listen 0.0.0.0:7420 --token-file token",
    )
    .action(async (flags: CoordinatorOptions & { readonly logLevel: string }) => {
      const { runService } = await import("../cluster/service.js");
      const { runCoordinator } = await import("../../coordinator/coordinator-service.js");
      const { prepareEvaluation } = await import("../dft/evaluation-job.js");
      await runService("coordinator", flags.logLevel, (log, stop) =>
        runCoordinator({ ...flags, prepareEvaluation }, log, stop),
      );
    });
}
