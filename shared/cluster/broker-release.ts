/** Whether a version of nats-server is that release or a later one. */
export function isRelease(version: string | undefined, least: string): boolean {
  return version !== undefined && version.localeCompare(least, "en", { numeric: true }) >= 0;
}
