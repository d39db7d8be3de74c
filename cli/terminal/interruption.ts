import { setImmediate } from "node:timers/promises";

export class Interruption extends Error {}

const SIGNALS = ["SIGINT", "SIGTERM"] as const;

/**
 * Gives `work` a signal that Ctrl-C or SIGTERM aborts. Code that does not yield is not cut short, so files that
 * are being written are finished.
 */
export async function interruptible<T>(
  message: string,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  const interrupt = (): void => controller.abort(new Interruption(message));
  for (const name of SIGNALS) process.once(name, interrupt);
  try {
    return await work(controller.signal);
  } finally {
    await setImmediate();
    for (const name of SIGNALS) process.off(name, interrupt);
  }
}
