import { InputError, quote } from "../../circuit/io/input-error.js";

export interface Address {
  readonly host: string;
  readonly port: number;
}

export const LOOPBACK = "127.0.0.1";
export const DEFAULT_COORDINATOR = `${LOOPBACK}:7420`;

/** HOST:PORT, [IPv6]:PORT, or a port alone, which means loopback. */
export function parseAddress(text: string): Address {
  const match = /^(?:(?:\[([\da-f:.]+)\]|([\w.-]*)):)?(\d{1,5})$/i.exec(text);
  if (!match || Number(match[3]) > 65535)
    throw new InputError(`${quote(text)} is not an address`, `Write HOST:PORT, as in ${DEFAULT_COORDINATOR}`);
  return { host: match[1] || match[2] || LOOPBACK, port: Number(match[3]) };
}

/** Addresses apart by commas. */
export function parseAddresses(list: string): Address[] {
  return list.split(",").map((text) => parseAddress(text.trim()));
}

export function formatAddress({ host, port }: Address): string {
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}

export function isLoopback(host: string): boolean {
  return ["localhost", "::1", "[::1]"].includes(host.toLowerCase()) || /^127(\.\d{1,3}){3}$/.test(host);
}
