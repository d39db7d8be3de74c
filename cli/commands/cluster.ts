import { Option, type Command } from "commander";
import { addWithVariables, listenOption, tokenOptions, workerThreadsOption } from "../cluster/flags.js";
import type { LocalClusterOptions } from "../cluster/local-cluster.js";
import { interruptible } from "../terminal/interruption.js";
import { jsonOption, numberOption } from "../terminal/options.js";

export function addClusterCommand(program: Command): void {
  const cluster = program.command("cluster").description("a whole cluster on this machine");
  addWithVariables(cluster.command("up"), [
    numberOption("--workers <n>", "worker processes").default(1),
    workerThreadsOption(),
    listenOption(),
    ...tokenOptions(),
    new Option("--metrics <host:port>", "the coordinator's metrics; the workers take the ports after it"),
    new Option("--store <dir>", "where the jobs are kept").default("faultmesh-store"),
    new Option(
      "--nats-server <file>",
      "the broker's executable (default: on PATH, else Debian's or Ubuntu's package)",
    ),
  ])
    .addOption(jsonOption())
    .description("start a broker, a coordinator and workers; Ctrl-C stops them")
    .addHelpText(
      "after",
      "\nExample:\n  faultmesh cluster up --workers 2\n  faultmesh run design.bench --coordinator 127.0.0.1:7420",
    )
    .action(async (flags: LocalClusterOptions) => {
      const { runLocalCluster } = await import("../cluster/local-cluster.js");
      await interruptible("Stopped.", (stop) => runLocalCluster(flags, stop));
    });
}
