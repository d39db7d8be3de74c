import { spawnSync } from "node:child_process";
import { chromium } from "playwright-core";

const FIND = "command -v chromium || command -v chromium-browser";
const OFFLINE = ["background-networking", "component-update", "sync", "quic"].map(
  (name) => `--disable-${name}`,
);

export const chromiumPath =
  process.env.FAULTMESH_CHROMIUM ?? spawnSync("sh", ["-c", FIND], { encoding: "utf8" }).stdout?.trim();

export const launchChromium = () => chromium.launch({ executablePath: chromiumPath, args: OFFLINE });
