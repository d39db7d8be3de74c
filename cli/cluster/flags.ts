import { Option, type Command } from "commander";
import { DEFAULT_COORDINATOR } from "../../shared/cluster/address.js";
import { detachOption, numberOption } from "../terminal/options.js";

// The cluster's flags. This file loads nothing heavy, because `run` needs it too.

/** Adds options that can also be set by a variable: --max-upload-mib by FAULTMESH_MAX_UPLOAD_MIB. */
export function addWithVariables(command: Command, options: readonly Option[]): Command {
  for (const option of options) {
    const variable = `FAULTMESH_${option.name().toUpperCase().replaceAll("-", "_")}`;
    const value = process.env[variable];
    // Commander takes any value for "yes", and an empty one for a value.
    const isOff = value === "" || (option.isBoolean() && /^(0|false|no|off)$/i.test(value ?? ""));
    command.addOption(isOff ? option : option.env(variable));
  }
  return command;
}

const coordinatorOption = (): Option =>
  new Option(
    "--coordinator <host:port>",
    "the cluster's coordinator; add any that stand by, separated by commas",
  );

export const tokenOptions = (): Option[] => [
  new Option("--token-file <file>", "file with the cluster's token"),
  new Option(
    "--token <token>",
    "the token itself; prefer the file or the variable, which other users cannot see",
  ),
];

/** What a client or a worker needs to call the coordinator, besides its address. */
const callerOptions = (): Option[] => [
  ...tokenOptions(),
  new Option("--tls", "use TLS, trusting the system's authorities"),
  new Option("--tls-ca <file>", "use TLS, trusting this authority"),
  new Option("--tls-cert <file>", "own certificate, for mutual TLS"),
  new Option("--tls-key <file>", "its key"),
];

export const clientOptions = (): Option[] => [
  coordinatorOption().default(DEFAULT_COORDINATOR),
  ...callerOptions(),
];

/** For a command that can hand its work to a cluster. */
export function addSubmitOptions(command: Command): Command {
  return addWithVariables(command.addOption(detachOption()), [coordinatorOption(), ...callerOptions()]);
}

export const listenOption = (): Option =>
  new Option("--listen <host:port>", "where to serve gRPC").default(DEFAULT_COORDINATOR);

/** What both services take. */
export const serviceOptions = (): Option[] => [
  new Option("--nats-token <token>", "token for NATS"),
  new Option("--nats-creds <file>", "credentials file for NATS"),
  new Option("--nats-tls-ca <file>", "use TLS for NATS, trusting this authority"),
  new Option("--nats-tls-cert <file>", "own certificate for NATS"),
  new Option("--nats-tls-key <file>", "its key"),
  new Option("--metrics <host:port>", "where to serve /metrics for Prometheus, and /healthz and /readyz"),
  new Option("--metrics-public", "serve metrics beyond loopback without asking for the token"),
  new Option("--log-level <level>", "least level to log")
    .choices(["debug", "info", "warn", "error"])
    .default("info"),
];

export const workerThreadsOption = (): Option =>
  numberOption("--threads <n>", "tasks that a worker runs at once (default: by the cores)");
