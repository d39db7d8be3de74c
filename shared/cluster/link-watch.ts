import type { NatsConnection } from "nats";

// A silent broker and a slow link look alike to a clock. A ping tells them apart: its answer comes only when all that
// was sent before it has arrived, in both directions.

const PING_MILLISECONDS = 2500;
const FIRST_MISSED_PINGS = 4;
const CALM_MILLISECONDS = 600_000;

/**
 * Calls `onSilence` when the broker has had so long to answer a request, not counting the time that the request
 * and its answer spend on the link. Returns the way to call it off.
 */
export function afterSilence(
  connection: NatsConnection,
  milliseconds: number,
  onSilence: () => void,
): () => void {
  let timer: NodeJS.Timeout | undefined;
  let isOff = false;
  const waitAndPing = (then: () => void): void => {
    const ping = (): void =>
      void connection.flush().then(
        () => isOff || then(),
        () => isOff || onSilence(),
      );
    timer = setTimeout(ping, milliseconds / 2);
  };
  waitAndPing(() => waitAndPing(onSilence));
  return () => {
    isOff = true;
    clearTimeout(timer);
  };
}

/** Reconnects if the link is cut without a word. It then waits twice as long the next time, in case it was only slow. */
export function watchLink(connection: NatsConnection, isConnected: () => boolean): void {
  let [missed, allowed, cutAt] = [0, FIRST_MISSED_PINGS, -Infinity];
  const answered = (): void => void (missed = 0);
  // Turns are counted and not seconds, so that a long stall of this process is not held against the link.
  const timer = setInterval(() => {
    if (performance.now() - cutAt > CALM_MILLISECONDS && missed === 0) allowed = FIRST_MISSED_PINGS;
    if (connection.isClosed()) clearInterval(timer);
    else if (!isConnected()) answered();
    else if (missed++ === 0) connection.flush().then(answered, answered);
    else if (missed > allowed) {
      [missed, allowed, cutAt] = [0, 2 * allowed, performance.now()];
      connection.reconnect().catch(() => undefined);
    }
  }, PING_MILLISECONDS).unref();
}
