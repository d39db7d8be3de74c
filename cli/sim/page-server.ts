// Serves the waveform page. Its console can read and write the user's files, so only that page may call it.
import { randomBytes, timingSafeEqual } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { createRequire } from "node:module";
import type { AddressInfo } from "node:net";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { LOOPBACK } from "../../shared/cluster/address.js";
import { InputError, messageOf } from "../../circuit/io/input-error.js";
import { LIMITS } from "../../circuit/io/limits.js";
import type { PageBackend } from "./page-backend.js";

const PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>faultmesh sim</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="page.css">
<body>
<noscript>This page needs JavaScript.</noscript>
<script src="page.js"></script>
`;

const HEADERS = {
  "content-security-policy": "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'",
  "cross-origin-resource-policy": "same-origin",
  "x-content-type-options": "nosniff",
  "cache-control": "no-store",
};
const MOST_CALL_BYTES = 2 ** 22;

export interface PageServer {
  /** With the token in its fragment, which a browser sends to no one. */
  readonly url: string;
  close(): void;
}

export async function startPageServer(backend: PageBackend, port: number): Promise<PageServer> {
  const token = randomBytes(24).toString("base64url");
  const asset = (name: string): Buffer =>
    readFileSync(createRequire(import.meta.url).resolve(`#ui/waveforms/${name}`));
  const files = new Map([
    ["/", { type: "text/html", content: Buffer.from(PAGE) }],
    ["/page.js", { type: "text/javascript", content: asset("page.js") }],
    ["/page.css", { type: "text/css", content: asset("page.css") }],
  ]);
  const server = createServer((request, response) => {
    const send = (status: number, type: string, content: string | Buffer): void =>
      void response.writeHead(status, { ...HEADERS, "content-type": `${type}; charset=utf-8` }).end(content);
    const [path] = (request.url ?? "").split("?");
    const file = files.get(path);
    if (!isFromOwnPage(request)) send(403, "text/plain", "Only the simulator's own page may call it.");
    else if (file) send(200, file.type, file.content);
    else if (request.method !== "POST" || !path.startsWith("/api/"))
      send(404, "text/plain", "There is no such page.");
    else if (!hasToken(request, token))
      send(401, "text/plain", "Open the whole address that faultmesh sim printed.");
    else if (path === "/api/vcd") sendVcd(backend, response).catch(() => response.destroy());
    else {
      answer(backend, path.slice("/api/".length), request).then(
        (result) => send(200, "application/json", JSON.stringify(result)),
        (error: unknown) => send(400, "text/plain", messageOf(error)),
      );
    }
  });
  try {
    await once(server.listen(port, LOOPBACK), "listening");
  } catch (error) {
    throw new InputError(
      `cannot serve the page on port ${port} (${messageOf(error)})`,
      "Choose another --port",
    );
  }
  return {
    url: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/#${token}`,
    close: () => server.close().closeAllConnections(),
  };
}

/** A foreign Host is a name that was made to point here. Any port will do, since ssh may forward another. */
function isFromOwnPage({ headers: { host = "", origin } }: IncomingMessage): boolean {
  return (
    /^(127\.0\.0\.1|localhost)(:\d+)?$/.test(host) && (origin === undefined || origin === `http://${host}`)
  );
}

function hasToken({ headers }: IncomingMessage, token: string): boolean {
  const [given, expected] = [Buffer.from(headers.authorization ?? ""), Buffer.from(`Bearer ${token}`)];
  return given.length === expected.length && timingSafeEqual(given, expected);
}

async function bodyOf(request: IncomingMessage, mostBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of request as AsyncIterable<Buffer>) {
    if ((length += chunk.length) > mostBytes)
      throw new InputError(`over ${mostBytes / 2 ** 20} MiB were sent`, "Send less");
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

async function answer(backend: PageBackend, name: string, request: IncomingMessage): Promise<unknown> {
  if (name === "open") {
    const file = new URLSearchParams(request.url?.split("?")[1]).get("file") ?? "model";
    return backend.open(await bodyOf(request, LIMITS.fileBytes), file);
  }
  const { handlers } = backend;
  if (!Object.hasOwn(handlers, name)) throw new InputError("there is no such call", "Reload the page");
  return handlers[name as keyof typeof handlers](JSON.parse(String(await bodyOf(request, MOST_CALL_BYTES))));
}

function sendVcd(backend: PageBackend, response: ServerResponse): Promise<void> {
  return backend.whenIdle(() =>
    pipeline(
      Readable.from(backend.session.vcd()),
      response.writeHead(200, { ...HEADERS, "content-type": "text/plain" }),
    ),
  );
}
