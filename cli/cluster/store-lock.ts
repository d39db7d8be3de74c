import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { lock } from "proper-lockfile";
import { InputError } from "../../circuit/io/input-error.js";

/** Two brokers on one folder would ruin it, and nats-server does not check. Returns the way to let go. */
export async function claimStore(folder: string): Promise<() => Promise<void>> {
  mkdirSync(folder, { recursive: true });
  try {
    // A lock that looks lost after the machine has slept is no reason to stop.
    const release = await lock(folder, {
      lockfilePath: join(folder, "lock"),
      onCompromised: () => undefined,
    });
    return () => release().catch(() => undefined);
  } catch {
    throw new InputError("another cluster is using this store", "Stop it, or choose another --store", {
      file: folder,
    });
  }
}
