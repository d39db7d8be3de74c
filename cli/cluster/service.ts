import { createLog, type Logger } from "../../shared/cluster/log.js";
import { interruptible } from "../terminal/interruption.js";

/** Runs a service until Ctrl-C or SIGTERM asks it to stop. A second signal kills it. */
export function runService(
  name: string,
  logLevel: string,
  serve: (log: Logger, stop: AbortSignal) => Promise<void>,
): Promise<void> {
  return interruptible("Stopped.", (stop) => serve(createLog(name, logLevel), stop));
}
