import { setImmediate } from "node:timers/promises";

export class Interruption extends Error {}

const SIGNALS = ["SIGINT", "SIGTERM"] as const;

/**
 * Gives `work` a signal that Ctrl-C or SIGTERM aborts. Code that does not yield is not cut short, so files that
 * are being written are finished. A second signal ends the process at once.
 */
export async function interruptible<T>(
  message: string,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  const stopListening = (): void => SIGNALS.forEach((name) => process.off(name, interrupt));
  function interrupt(): void {
    stopListening();
    controller.abort(new Interruption(message));
  }
  for (const name of SIGNALS) process.on(name, interrupt);
  try {
    return await work(controller.signal);
  } finally {
    await setImmediate();
    stopListening();
  }
}
