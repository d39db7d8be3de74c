import { execFile } from "node:child_process";
import {
  accessSync,
  constants,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmSync,
} from "node:fs";
import { homedir } from "node:os";
import { delimiter, join, resolve } from "node:path";
import { promisify } from "node:util";
import { InputError, messageOf } from "../../circuit/io/input-error.js";
import { isRelease } from "../../shared/cluster/broker-release.js";

const NAME = process.platform === "win32" ? "nats-server.exe" : "nats-server";
const HOW_TO_INSTALL =
  'Install nats-server 2.9 or later ("brew install nats-server", or see https://docs.nats.io/running-a-nats-service/introduction/installation), and put it on PATH or name it with --nats-server or FAULTMESH_NATS_SERVER';

function isExecutable(file: string): boolean {
  try {
    accessSync(file, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

function onPath(name: string, extraFolders: readonly string[] = []): string | undefined {
  const folders = [...(process.env.PATH ?? "").split(delimiter).filter(Boolean), ...extraFolders];
  return folders.map((folder) => join(folder, name)).find(isExecutable);
}

/** The named nats-server, else the one on PATH, else the distribution's package unpacked into the user's cache. */
export async function findBroker(named: string | undefined, say: (message: string) => void): Promise<string> {
  if (named !== undefined) {
    if (isExecutable(named)) return resolve(named);
    throw new InputError("this is not an executable", HOW_TO_INSTALL, { file: named });
  }
  const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "faultmesh");
  const found = onPath(NAME, [cache]);
  if (found) return found;
  if (!onPath("apt-get") || !onPath("dpkg-deb"))
    throw new Error(`nats-server was not found. ${HOW_TO_INSTALL}.`);
  say(`nats-server is not on PATH; unpacking the distribution's package into ${cache}`);
  try {
    return await unpackPackage(cache);
  } catch (error) {
    throw new Error(
      `nats-server could not be fetched (${messageOf(error).trim().split("\n").at(-1)}). ${HOW_TO_INSTALL}.`,
      { cause: error },
    );
  }
}

/** Older releases refuse a configuration that sets sync_interval. */
export async function knowsSyncInterval(executable: string): Promise<boolean> {
  const { stdout } = await promisify(execFile)(executable, ["--version"]);
  return isRelease(stdout, [2, 10, 0]);
}

/** Needs no root: apt keeps its lists in a scratch folder if the system's own are missing or out of date. */
async function unpackPackage(cache: string): Promise<string> {
  mkdirSync(cache, { recursive: true });
  const cwd = mkdtempSync(join(cache, "download-"));
  const call = (program: string, ...args: string[]): Promise<unknown> =>
    promisify(execFile)(program, args, { cwd });
  try {
    await call("apt-get", "download", NAME).catch(async () => {
      mkdirSync(join(cwd, "lists/partial"), { recursive: true });
      const ownLists = ["-o", `Dir::State::Lists=${join(cwd, "lists")}`, "-o", `Dir::Cache=${cwd}`];
      await call("apt-get", ...ownLists, "update");
      await call("apt-get", ...ownLists, "download", NAME);
    });
    await call("dpkg-deb", "--extract", readdirSync(cwd).filter((file) => file.endsWith(".deb"))[0], "root");
    const unpacked = ["usr/sbin", "usr/bin"]
      .map((folder) => join(cwd, "root", folder, NAME))
      .find(existsSync);
    if (!unpacked) throw new Error("the package holds no nats-server");
    renameSync(unpacked, join(cache, NAME));
    return join(cache, NAME);
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
