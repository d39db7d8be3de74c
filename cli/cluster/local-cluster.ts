import { spawn, type ChildProcess } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { formatAddress, LOOPBACK, parseAddress } from "../../shared/cluster/address.js";
import { tokenOf } from "../../shared/cluster/security.js";
import { checkWritable } from "../../circuit/io/files.js";
import { EXIT_BAD_INPUT, relayedInputError, requireInteger } from "../../circuit/io/input-error.js";
import { printJson, printTable } from "../terminal/summaries.js";
import { findBroker, knowsSyncInterval } from "./broker-binary.js";
import { claimStore } from "./store-lock.js";

export interface LocalClusterOptions {
  readonly workers: number;
  readonly threads?: number;
  readonly listen: string;
  readonly token?: string;
  readonly tokenFile?: string;
  readonly metrics?: string;
  readonly store: string;
  readonly natsServer?: string;
  readonly json?: boolean;
}

const MOST_WORKERS = 256;
const POWER_CUT_NOTE =
  "a power cut can lose the last two minutes; with nats-server 2.10 or later it loses nothing";

/** One process of the cluster. */
class ClusterProcess {
  readonly ready: Promise<RegExpExecArray>;
  /** Rejects when the process ends, with its last words. */
  readonly ended: Promise<never>;
  private readonly child: ChildProcess;

  constructor(
    name: string,
    [program, ...args]: readonly string[],
    env: NodeJS.ProcessEnv,
    readyLine: RegExp,
  ) {
    // In a group of its own, so that Ctrl-C reaches only this process, which then stops the members in order.
    const child = (this.child = spawn(program, args, {
      env,
      stdio: ["ignore", "ignore", "pipe"],
      detached: true,
    }));
    let lastLine = "";
    this.ended = once(child, "close").then(([code]) => {
      const words = lastLine.replace(/^error: /, "");
      throw code === EXIT_BAD_INPUT
        ? relayedInputError(words)
        : new Error(`the ${name} has ended. Its last words: ${words}`);
    });
    this.ready = new Promise((resolveReady, reject) => {
      this.ended.catch(reject);
      createInterface(child.stderr).on("line", (line) => {
        lastLine = line;
        if (line.startsWith("{") || /\[(WRN|ERR)\]/.test(line)) console.error(line);
        const match = readyLine.exec(line);
        if (match) resolveReady(match);
      });
    });
  }

  async stop(): Promise<void> {
    this.child.kill("SIGTERM");
    await this.ended.catch(() => undefined);
  }
}

/** Runs a broker, a coordinator and workers until `stop` is aborted or one of them ends. */
export async function runLocalCluster(options: LocalClusterOptions, stop: AbortSignal): Promise<void> {
  const count = requireInteger("the number of workers", options.workers, 0, MOST_WORKERS);
  const threads = options.threads ?? Math.max(Math.floor(availableParallelism() / Math.max(count, 1)), 1);
  const token = tokenOf(options);
  checkWritable(options.store);
  const executable = await findBroker(options.natsServer, console.error);
  const syncs = await knowsSyncInterval(executable);
  const releaseStore = await claimStore(options.store);
  const scratch = mkdtempSync(join(tmpdir(), "faultmesh-"));
  // Secrets go by a private file and by variables, never by arguments, which other users can see.
  const env = {
    ...process.env,
    FAULTMESH_TOKEN: token,
    FAULTMESH_TOKEN_FILE: "",
    FAULTMESH_NATS_TOKEN: token,
    FAULTMESH_METRICS: "",
  };
  const config = {
    listen: `${LOOPBACK}:-1`,
    jetstream: { store_dir: resolve(options.store), sync_interval: syncs ? "always" : undefined },
    authorization: token && { token },
  };
  writeFileSync(join(scratch, "nats.conf"), JSON.stringify(config, null, 2), { mode: 0o600 });

  const tiers: ClusterProcess[][] = [];
  const stopped = (stop.aborted ? Promise.resolve() : once(stop, "abort")).then(() =>
    Promise.reject(stop.reason),
  );
  const startTier = (members: ClusterProcess[]): Promise<RegExpExecArray[]> => {
    tiers.push(members);
    return Promise.race([Promise.all(members.map(({ ready }) => ready)), stopped]);
  };
  const service = (name: string, index: number, flags: readonly string[]): ClusterProcess => {
    const command = [
      process.execPath,
      process.argv[1],
      name,
      ...flags,
      "--log-level",
      "info",
      ...metricsFlags(options.metrics, index),
    ];
    return new ClusterProcess(name, command, env, /^\{.*"msg":"ready"\}$/);
  };
  const addressesOf = ([line]: RegExpExecArray): { listen: string; metrics?: string } =>
    JSON.parse(line) as { listen: string; metrics?: string };

  try {
    const broker = new ClusterProcess(
      "broker",
      [executable, "--config", join(scratch, "nats.conf")],
      env,
      /Listening for client connections on (\S+)/,
    );
    const nats = `nats://${(await startTier([broker]))[0][1]}`;
    const [coordinator] = (
      await startTier([service("coordinator", 0, ["--nats", nats, "--listen", options.listen])])
    ).map(addressesOf);
    const flags = ["--coordinator", dialable(coordinator.listen), "--nats", nats, "--threads", `${threads}`];
    const workers = (
      await startTier(Array.from({ length: count }, (_, at) => service("worker", at + 1, flags)))
    ).map(addressesOf);
    const metrics = [coordinator, ...workers].flatMap((member) => member.metrics ?? []);
    if (options.json)
      printJson({ coordinator: coordinator.listen, nats, workers: count, threads, metrics, syncs });
    else {
      printTable([
        ["Coordinator", coordinator.listen],
        ["Workers", `${count}, with ${threads} threads each`],
        ["Store", syncs ? options.store : `${options.store} (${POWER_CUT_NOTE})`],
        ["Next", `faultmesh run NETLIST --coordinator ${dialable(coordinator.listen)}`],
      ]);
    }
    await Promise.race([stopped, ...tiers.flat().map(({ ended }) => ended)]);
  } catch (error) {
    if (!stop.aborted) throw error;
  } finally {
    for (const tier of tiers.reverse()) await Promise.all(tier.map((member) => member.stop()));
    rmSync(scratch, { recursive: true, force: true });
    await releaseStore();
  }
}

function metricsFlags(first: string | undefined, index: number): string[] {
  if (first === undefined) return [];
  const { host, port } = parseAddress(first);
  return ["--metrics", formatAddress({ host, port: port && port + index })];
}

/** An address that stands for all interfaces cannot be called. */
function dialable(listen: string): string {
  const { host, port } = parseAddress(listen);
  return ["0.0.0.0", "::"].includes(host) ? formatAddress({ host: LOOPBACK, port }) : listen;
}
