import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, it, vi } from "vitest";
import { faultmesh, ROOT, scratchFolder } from "../support/environment.js";
import findBroker from "../support/find-broker.js";

afterEach(() => vi.unstubAllEnvs());

it("skips the cluster's tests in one line where there is neither a broker nor apt, but not in CI", async () => {
  const empty = scratchFolder();
  for (const [name, value] of Object.entries({ PATH: empty, XDG_CACHE_HOME: empty, CI: undefined }))
    vi.stubEnv(name, value);
  vi.stubEnv("FAULTMESH_NATS_SERVER", undefined);
  const [provide, warn] = [vi.fn(), vi.spyOn(console, "warn").mockImplementation(() => undefined)];
  await findBroker({ provide });
  expect(provide).toHaveBeenCalledWith("natsServer", null);
  expect(warn.mock.calls).toEqual([[expect.stringMatching(/^Skipping .*brew install nats-server.*$/)]]);
  vi.stubEnv("CI", "true");
  await expect(findBroker({ provide })).rejects.toThrow("nats-server was not found");
});

it.each([
  ["2.9.25", undefined],
  ["2.10.0", "always"],
])("has nats-server %s sync as it knows how", async (version, interval) => {
  const folder = scratchFolder();
  // It keeps its configuration, and ends.
  const script = `#!/bin/sh\n[ "$1" = --version ] && echo "nats-server: v${version}" || cp "$2" seen.json\n`;
  writeFileSync(join(folder, "broker"), script);
  chmodSync(join(folder, "broker"), 0o755);
  await faultmesh(folder, "cluster", "up", "--nats-server", "broker");
  expect(JSON.parse(readFileSync(join(folder, "seen.json"), "utf8")).jetstream.sync_interval).toBe(interval);
});

it("has the dashboard's panels of one value ask for the present, not for the last sample of the time range", () => {
  const { panels } = JSON.parse(readFileSync(join(ROOT, "deploy/grafana/dashboards/faultmesh.json"), "utf8"));
  const targets = panels.filter(({ type }) => type !== "timeseries").flatMap((panel) => panel.targets);
  expect(targets.length).toBeGreaterThan(6);
  for (const target of targets) expect(target).toMatchObject({ instant: true, range: false });
});
