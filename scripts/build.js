// Builds dist/: the wire code, the bundled sources, their type declarations, and the WebAssembly kernel.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { build } from "esbuild";

const { resolve } = createRequire(import.meta.url);

async function compile(compiler, ...flags) {
  const child = spawn(process.execPath, [resolve(compiler), ...flags], { stdio: "inherit" });
  const [code] = await once(child, "exit");
  if (code !== 0) process.exitCode = 1;
}

/** The licences of libraries that are copied into a bundle. */
function noticesOf(...names) {
  return `/*!\n${names.map((name) => `${name}\n${readFileSync(`node_modules/${name}`, "utf8")}`).join("\n")}*/`;
}

const forNode = { outdir: "dist", bundle: true, platform: "node", target: "node20", packages: "external" };

rmSync("dist", { recursive: true, force: true });
const kernel = compile("assemblyscript/bin/asc.js", "--config", "worker/kernel/asconfig.json");
await compile("@bufbuild/buf/bin/buf", "generate", "proto", "--template", "proto/buf.gen.yaml");
await Promise.all([
  build({ ...forNode, entryPoints: ["index.ts"], format: "esm" }),
  // One CommonJS file each: that starts soonest, and loads a package only when a command comes to need it.
  build({
    ...forNode,
    entryPoints: ["cli/main.ts", "worker/thread.ts"],
    outbase: ".",
    format: "cjs",
    outExtension: { ".js": ".cjs" },
    define: { "import.meta.url": "__filename" },
    // p-limit is an ES module with a default export, which esbuild cannot take from require().
    alias: {
      "p-limit": "./node_modules/p-limit/index.js",
      "yocto-queue": "./node_modules/yocto-queue/index.js",
    },
    footer: { js: noticesOf("p-limit/license", "yocto-queue/license") },
  }),
  build({
    entryPoints: ["ui/report.ts", "ui/report.css"],
    outdir: "dist/ui",
    bundle: true,
    minify: true,
    banner: { js: noticesOf("@observablehq/plot/LICENSE", "d3/LICENSE") },
  }),
  build({
    entryPoints: ["ui/waveforms/page.ts", "ui/waveforms/page.css"],
    outdir: "dist/ui/waveforms",
    bundle: true,
    minify: true,
  }),
  compile("typescript/bin/tsc", "--emitDeclarationOnly"),
  kernel,
]);
