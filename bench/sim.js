// The simulator beside Icarus Verilog on the example processor, its memory, and the waveform page's frame rate.
// Usage: node bench/sim.js [speed] [memory] [page]
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { chromium } from "playwright-core";
import { describeMachine, FAULTMESH, median, printTable, timed } from "./measure.js";

const CYCLES = 500_000;
const REPEATS = 3;
const PAGE_CYCLES = 100_000;
const FRAMES = 240;

const inProject = (path) => resolve(import.meta.dirname, "..", path);
const [VAM, VERILOG, PROGRAM] = ["vam", "v", "init"].map((ending) => inProject(`examples/sim/cpu.${ending}`));
const cwd = mkdtempSync(join(tmpdir(), "faultmesh-bench-"));
const sim = (args, nodeFlags = []) =>
  timed(process.execPath, [...nodeFlags, FAULTMESH, "sim", ...args.map(String)], { cwd });

function speed() {
  const code = readFileSync(PROGRAM, "utf8").match(/(?<=0x)\w+/g);
  writeFileSync(join(cwd, "code.hex"), Array.from({ length: 256 }, (_, at) => code[at] ?? 0).join("\n"));
  timed("iverilog", ["-o", "compiled", VERILOG, inProject("test/fixtures/sim/cpu-testbench.v")], { cwd });
  timed("yosys", ["-q", "-p", "hierarchy -top cpu; proc; opt_clean; write_json cpu.json", VERILOG], { cwd });
  const rows = [false, true].map((withVcd) => {
    const ours = (model) => () =>
      sim([model, "--init", PROGRAM, "-r", CYCLES, "--json", ...(withVcd ? ["-o", "ours.vcd"] : [])]);
    const icarus = () =>
      timed("vvp", ["-n", "compiled", `+cycles=${CYCLES}`, ...(withVcd ? ["+vcd"] : [])], { cwd });
    const rounds = Array.from({ length: REPEATS }, () =>
      [icarus, ours(VAM), ours("cpu.json")].map((run) => run()),
    );
    const [judge, ...judged] = rounds[0];
    for (const { stdout } of judged) {
      const { pc, ir, ex_op, ex_d, ex_a, ex_b, ex_k, port } = JSON.parse(stdout).registers;
      if (!judge.stdout.includes([pc, ir, ex_op, ex_d, ex_a, ex_b, ex_k, port].join(" ")))
        throw new Error("The simulators end in different states");
    }
    const [theirs, ...mine] = rounds[0].map((_, at) => median(rounds.map((round) => round[at].seconds)));
    const cells = mine.flatMap((seconds) => [seconds.toFixed(2), (theirs / seconds).toFixed(1)]);
    return [withVcd ? "VCD" : "final state", theirs.toFixed(2), ...cells];
  });
  printTable([
    [`${CYCLES} cycles, to`, "Icarus, s", "VAM, s", "times as fast", "Yosys JSON, s", "times as fast"],
    ...rows,
  ]);
}

function memory() {
  writeFileSync(
    join(cwd, "peak.cjs"),
    'process.on("exit", () => console.error(process.resourceUsage().maxRSS));',
  );
  const memories = ["a", "b", "c"].map(
    (name) => `(sig ${name} 32) (mem ${name} 32 32 4294967296
      (ports (port (dir ro) (addr at) (data ${name})) (port (dir wo) (addr next) (data at))))`,
  );
  const walk =
    "(reg at 32 (d next) (q at)) (fnode walk (input at) (output next) (assign (:= next (+ at 0x9e3779b9))))";
  writeFileSync(
    join(cwd, "large.vam"),
    `(model large (sig at 32) (sig next 32) ${walk} ${memories.join("\n")})`,
  );
  const cases = [
    ...[1e5, 1e6, 3e6].map((cycles) => [
      `the processor, ${cycles} cycles`,
      [VAM, "--init", PROGRAM, "-r", cycles],
    ]),
    ["the counter, 100 cycles", [inProject("examples/sim/counter.vam"), "-r", 100]],
    ["three memories of 2^32 cells, 100 cycles", ["large.vam", "-r", 100]],
  ];
  const rows = cases.map(([name, args]) => {
    const { seconds, stderr } = sim([...args, "-o", "ours.vcd"], ["--require", "./peak.cjs"]);
    rmSync(join(cwd, "ours.vcd"));
    return [name, seconds.toFixed(2), Math.round(Number(stderr) / 1024)];
  });
  printTable([["to VCD", "s", "peak MiB"], ...rows]);
}

/** Runs in the page: turns the wheel in every frame, and gives the time from each frame to the next. */
async function turnWheel(canvas, { frames, wheel }) {
  const window = canvas.ownerDocument.defaultView;
  const stamps = [];
  for (let frame = 0; frame <= frames; frame++) {
    const deltaY = frame < frames / 2 ? wheel.deltaY : -wheel.deltaY;
    canvas.dispatchEvent(new window.WheelEvent("wheel", { ...wheel, deltaY, clientX: 1000 }));
    stamps.push(await new Promise(window.requestAnimationFrame));
  }
  return stamps.slice(1).map((stamp, at) => stamp - stamps[at]);
}

async function page() {
  const flags = ["--init", PROGRAM, "-r", `${PAGE_CYCLES}`, "--gui", "-q"];
  const executablePath =
    process.env.FAULTMESH_CHROMIUM ?? timed("sh", ["-c", "command -v chromium"]).stdout.trim();
  const offline = ["background-networking", "component-update", "sync", "quic"].map(
    (name) => `--disable-${name}`,
  );
  const browser = await chromium.launch({ executablePath, args: offline });
  const server = spawn(process.execPath, [FAULTMESH, "sim", VAM, ...flags]);
  try {
    const [url] = await once(server.stdout, "data");
    const tab = await browser.newPage({ viewport: { width: 1440, height: 900 } });
    await tab.goto(String(url).trim());
    await tab.getByText(`Time ${(PAGE_CYCLES - 1).toLocaleString("en")}`).waitFor();
    const gestures = [
      ["zooming from all cycles to 20 and back", 0, { ctrlKey: true, deltaY: -20 }],
      ["panning, 1,563 cycles in view", 6, { shiftKey: true, deltaY: -20 }],
      ["panning, 195 cycles in view", 9, { shiftKey: true, deltaY: -20 }],
      ["panning, 49 cycles in view", 11, { shiftKey: true, deltaY: -20 }],
    ];
    const rows = [];
    for (const [name, zooms, wheel] of gestures) {
      for (const key of `f${"+".repeat(zooms)}`) await tab.getByLabel("Waveforms").press(key);
      const gaps = await tab.getByLabel("Waveforms").evaluate(turnWheel, { frames: FRAMES, wheel });
      const rate = (1000 * gaps.length) / gaps.reduce((sum, gap) => sum + gap);
      rows.push([name, Math.round(rate), Math.round(Math.max(...gaps))]);
    }
    printTable([[`the page at ${PAGE_CYCLES} cycles`, "frames a second", "longest frame, ms"], ...rows]);
  } finally {
    server.kill();
    await browser.close();
  }
}

const PARTS = { speed, memory, page };
try {
  console.log(describeMachine());
  for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(PARTS)) {
    console.log();
    await PARTS[name]();
  }
} finally {
  rmSync(cwd, { recursive: true, force: true });
}
