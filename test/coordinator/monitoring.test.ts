import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { parse, stringify } from "yaml";
import { freePorts } from "../../bench/cluster-rig.js";
import { newRig, until } from "../support/cluster.js";
import { isInstalled, ROOT } from "../support/environment.js";

const PROMETHEUS = join(ROOT, "deploy/prometheus");

function expectPromtool(args, input?) {
  const { status, stdout, stderr } = spawnSync("promtool", args, {
    cwd: PROMETHEUS,
    input,
    encoding: "utf8",
  });
  expect(status, stdout + stderr).toBe(0);
}

describe.skipIf(!isInstalled("prometheus") || !isInstalled("promtool"))("Prometheus", () => {
  it("accepts the configuration, and the rules pass their unit tests", () => {
    expectPromtool(["check", "config", "prometheus.yml"]);
    expectPromtool(["test", "rules", "alerts.test.yml"]);
  });

  it("scrapes a running cluster, and has data for every query of the dashboard and every metric of the rules", async () => {
    const rig = await newRig().start(2);
    const targets = [[rig.coordinator.metrics], rig.workers.map(({ metrics }) => metrics)];
    const config = parse(readFileSync(join(PROMETHEUS, "prometheus.yml"), "utf8"));
    const scrape_configs = config.scrape_configs.map(({ job_name }, at) => ({
      job_name,
      static_configs: [{ targets: targets[at] }],
    }));
    writeFileSync(
      join(rig.folder, "prometheus.yml"),
      stringify({ global: { scrape_interval: "1s" }, scrape_configs }),
    );
    const address = `127.0.0.1:${(await freePorts(1))[0]}`;
    await rig
      .spawn([
        "prometheus",
        "--config.file=prometheus.yml",
        "--storage.tsdb.path=tsdb",
        `--web.listen-address=${address}`,
      ])
      .says(/ready to receive/);
    const valuesOf = async (query) => {
      const answer = await (
        await fetch(`http://${address}/api/v1/query?${new URLSearchParams({ query })}`)
      ).json();
      expect(answer.status, query).toBe("success");
      return answer.data.result.map(({ value }) => Number(value[1])).filter(Number.isFinite);
    };
    await until("the first scrapes", async () => (await valuesOf("up == 1")).length === 3);

    await rig.ask("sweep", "small.bench", "-k", "1,2", "--repeats", "1", "-o", "sweep");
    const { faults, patterns, cuts } = await rig.ask("run", "long.bench");
    await until(
      "the job's last figures",
      async () => (await valuesOf('faultmesh_jobs_ended_total{state="succeeded"} == 2')).length > 0,
    );
    const figures = ['faultmesh_faults{status="detected"}', "faultmesh_patterns", "faultmesh_cuts"];
    expect(await Promise.all(figures.map(valuesOf))).toEqual([[faults.detected], [patterns], [cuts]]);

    const { panels } = JSON.parse(
      readFileSync(join(ROOT, "deploy/grafana/dashboards/faultmesh.json"), "utf8"),
    );
    const queries = panels.flatMap((panel) =>
      panel.targets.map(({ expr }) => expr.replaceAll("$__rate_interval", "5m")),
    );
    const ruled = readFileSync(join(PROMETHEUS, "alerts.yml"), "utf8").match(/faultmesh_\w+/g);
    expect(queries.length).toBeGreaterThan(20);
    for (const query of [...queries, ...ruled]) expect(await valuesOf(query), query).not.toEqual([]);
    for (const target of targets.flat())
      expectPromtool(["check", "metrics"], await (await fetch(`http://${target}/metrics`)).text());
  });
});
