import { EventEmitter, setMaxListeners } from "node:events";
import { setTimeout } from "node:timers/promises";
import { checkServerIdentity } from "node:tls";
import {
  connect,
  credsAuthenticator,
  ErrorCode,
  Events,
  NatsError,
  type ConnectionOptions,
  type JetStreamClient,
  type JetStreamManager,
  type NatsConnection,
} from "nats";
import { readBytes } from "../../circuit/io/files.js";
import { InputError, messageOf } from "../../circuit/io/input-error.js";
import type { Logger } from "./log.js";

/** All but the token and the URLs are file names. */
export interface BrokerOptions {
  /** URLs apart by commas. The first may hold USER:PASSWORD@ or TOKEN@. */
  readonly nats: string;
  readonly natsToken?: string;
  readonly natsCreds?: string;
  readonly natsTlsCa?: string;
  readonly natsTlsCert?: string;
  readonly natsTlsKey?: string;
}

const RETRY_MILLISECONDS = 250;
const PING_MILLISECONDS = 5000;
export const REQUEST_MILLISECONDS = 10_000;
const JETSTREAM_UNAVAILABLE = 10008;

function parseUrls(list: string): URL[] {
  return list.split(",").map((text) => {
    const url = URL.parse(text.includes("://") ? text.trim() : `nats://${text.trim()}`);
    // The text is not quoted, because it may hold a password.
    if (!url?.host) throw new InputError("a NATS address is not a URL", "Write it as nats://HOST:PORT");
    return url;
  });
}

/** The URLs without their credentials: fit to be logged and sent. */
export function publicUrls(list: string): string[] {
  return parseUrls(list).map(({ protocol, host }) => `${protocol}//${host}`);
}

/** The NATS client checks the certificate of a server that it knows only by IP address against "localhost". */
function identityCheck(urls: readonly URL[]): typeof checkServerIdentity {
  const hosts = urls.map(({ hostname }) => hostname.replace(/^\[|\]$/g, ""));
  return (name, certificate) => {
    const errors = (name === "localhost" ? hosts : [name]).map((host) =>
      checkServerIdentity(host, certificate),
    );
    return errors.includes(undefined) ? undefined : errors[0];
  };
}

function connectionOptions(options: BrokerOptions): ConnectionOptions {
  const urls = parseUrls(options.nats);
  const [user, pass] = [urls[0].username, urls[0].password].map(decodeURIComponent);
  const [ca, cert, key] = [options.natsTlsCa, options.natsTlsCert, options.natsTlsKey].map(
    (file) => file && new TextDecoder().decode(readBytes(file)),
  );
  const tls = { ca, cert, key, checkServerIdentity: identityCheck(urls) };
  return {
    servers: urls.map(({ host }) => host),
    ...(pass ? { user, pass } : { token: user || options.natsToken }),
    authenticator:
      options.natsCreds === undefined ? undefined : credsAuthenticator(readBytes(options.natsCreds)),
    tls: ca || cert || urls[0].protocol === "tls:" ? tls : undefined,
    maxReconnectAttempts: -1,
    reconnectTimeWait: RETRY_MILLISECONDS,
    ignoreAuthErrorAbort: true,
    pingInterval: PING_MILLISECONDS,
    timeout: PING_MILLISECONDS,
    noAsyncTraces: true,
  };
}

export function apiErrorOf(error: unknown): number | undefined {
  return error instanceof NatsError ? error.api_error?.err_code : undefined;
}

/** The broker is away or busy, so the same request may succeed later. */
export class BrokerOutage extends Error {}

function isPassing(error: unknown): boolean {
  if (error instanceof BrokerOutage || apiErrorOf(error) === JETSTREAM_UNAVAILABLE) return true;
  const codes: string[] = [
    ErrorCode.Timeout,
    ErrorCode.NoResponders,
    ErrorCode.Disconnect,
    ErrorCode.RequestError,
  ];
  return error instanceof NatsError && !error.api_error && codes.includes(error.code);
}

/** A connection to NATS that outlives the server's restarts. */
export class Broker extends EventEmitter<{ disconnect: []; reconnect: [] }> {
  readonly streams: JetStreamClient;
  isConnected = true;

  private constructor(
    readonly connection: NatsConnection,
    readonly manager: JetStreamManager,
    private readonly log: Logger,
  ) {
    super();
    setMaxListeners(0, this);
    this.streams = connection.jetstream({ timeout: REQUEST_MILLISECONDS });
    void this.followStatus();
  }

  static async connect(options: BrokerOptions, log: Logger): Promise<Broker> {
    const urls = publicUrls(options.nats).join(",");
    const connection = await connect(connectionOptions(options)).catch((error: unknown) => {
      if (error instanceof NatsError && error.isAuthError()) {
        throw new InputError(
          `NATS at ${urls} refused the credentials`,
          "Give them in --nats, --nats-token or --nats-creds",
        );
      }
      const remedy =
        'Start it with "nats-server -js", or check --nats and the --nats-tls flags; "faultmesh cluster up" starts a whole cluster';
      throw new Error(`cannot reach NATS at ${urls} (${messageOf(error)}). ${remedy}.`);
    });
    try {
      return new Broker(
        connection,
        await connection.jetstreamManager({ timeout: REQUEST_MILLISECONDS }),
        log,
      );
    } catch (error) {
      await connection.close();
      throw new Error(`NATS at ${urls} offers no JetStream (${messageOf(error)}). Start it with -js.`, {
        cause: error,
      });
    }
  }

  /** One try, which ends in a BrokerOutage as soon as the connection is lost. */
  async attempt<T>(request: () => Promise<T>): Promise<T> {
    const outage = (): BrokerOutage => new BrokerOutage("the coordinator has lost its NATS server");
    if (!this.isConnected) throw outage();
    let onDisconnect = (): void => undefined;
    try {
      return await new Promise<T>((resolve, reject) => {
        this.once("disconnect", (onDisconnect = () => reject(outage())));
        request().then(resolve, reject);
      });
    } catch (error) {
      throw isPassing(error) ? outage() : error;
    } finally {
      this.off("disconnect", onDisconnect);
    }
  }

  /** Tries until the broker answers or the signal is aborted. The request must be safe to repeat. */
  async insist<T>(signal: AbortSignal, request: () => Promise<T>): Promise<T> {
    for (;;) {
      signal.throwIfAborted();
      try {
        return await this.attempt(request);
      } catch (error) {
        if (!(error instanceof BrokerOutage)) throw error;
        await setTimeout(RETRY_MILLISECONDS);
      }
    }
  }

  async close(): Promise<void> {
    await this.attempt(() => this.connection.flush()).catch(() => undefined);
    await this.connection.close();
  }

  private async followStatus(): Promise<void> {
    for await (const { type } of this.connection.status()) {
      if (type === Events.Disconnect) {
        this.isConnected = false;
        this.log.warn(
          "lost NATS; reconnecting. If this lasts, check that nats-server is running and can be reached",
        );
        this.emit("disconnect");
      } else if (type === Events.Reconnect) {
        this.isConnected = true;
        this.log.info("NATS is back");
        this.emit("reconnect");
      }
    }
  }
}
