import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { complete } from "../../../rtl/simulation/completion.js";
import { InputError } from "../../../circuit/io/input-error.js";
import { scratchFolder } from "../../support/environment.js";
import { example, readVcd, vamSession } from "../../support/simulation.js";

const COUNTER = example("counter.vam");
const STORAGES = `(model m (sig d 8) (sig q 8) (sig we 1) (sig clr 1) (sig stall 1) (sig at 2) (sig out 8) (sig en 1)
  (reg r 8 (d d) (q q) (we we) (clr clr) (stall stall))
  (mem m 8 2 3 (ports (port (dir ro) (en en) (addr at) (data out)) (port (dir wo) (en we) (addr at) (data q)))))`;
const loop = (
  width,
  registers,
) => `(model m (sig back ${width}) (sig last ${width}) (sig between ${width}) ${registers}
  (fnode invert (input last) (output back) (assign (:= back (~ last)))))`;
const wavesOf = (session) => readVcd([...session.vcd()].join(""));
const fileWith = (text) => `"${join(scratchFolder({ file: text }), "file")}"`;

describe("the thesis's experiments", () => {
  it("the counter, started at 10, wraps after 15", async () => {
    const { session, say } = vamSession(COUNTER);
    await say(`init ${fileWith("reg cnt 10")}`, "run 9");
    expect(wavesOf(session)["registers.cnt"]).toEqual([10, 11, 12, 13, 14, 15, 0, 1, 2]);
    expect(wavesOf(session)["signals.dataIn"]).toEqual([11, 12, 13, 14, 15, 0, 1, 2, 3]);
  });

  it("the inverter flips in each step, its output equal to its state and opposite to its input", async () => {
    const { session, say } = vamSession(loop(1, "(reg r 1 (d back) (q last))"));
    await say("run 5");
    expect(wavesOf(session)).toMatchObject({
      "registers.r": [0, 1, 0, 1, 0],
      "signals.last": [0, 1, 0, 1, 0],
      "signals.back": [1, 0, 1, 0, 1],
    });
  });

  it("two registers in a ring with an inverter hold each value for two steps", async () => {
    const { session, say } = vamSession(
      loop(4, "(reg r1 4 (d back) (q between)) (reg r2 4 (d between) (q last))"),
    );
    await say(`init ${fileWith("reg r1 0b0000\nreg r2 0b1111")}`, "run 9");
    expect(wavesOf(session)["registers.r1"]).toEqual([0, 0, 15, 15, 0, 0, 15, 15, 0]);
    expect(wavesOf(session)["registers.r2"]).toEqual([15, 0, 0, 15, 15, 0, 0, 15, 15]);
  });

  it("the lines of an initial state apply in turn", async () => {
    const { say } = vamSession("(model m (reg one 2) (reg two 2) (mem store 2 2 4))");
    await say(
      `init ${fileWith("cell store 3 1\nreg one 1\nmem store 3\ncell store 0 0\ncell store 1 1")}`,
      "run 2",
    );
    expect(await say("dumpreg one", "dumpreg two", "dumpmem store dec")).toEqual([
      "(1 2)",
      "(0 2)",
      "0: 0",
      "1: 1",
      "2: 3",
      "3: 3",
    ]);
    expect(await say("initialize", "dumpreg one", "dumpcell store 2")).toEqual(["(0 2)", "(0 2)"]);
  });
});

describe("the core", () => {
  it("follows a plain model through any commands, in its present, its past and its VCD", async () => {
    const [byte, address] = [fc.nat(255), fc.nat(2)];
    const actions = fc.oneof(
      { weight: 4, arbitrary: fc.tuple(fc.constant("step")) },
      {
        weight: 5,
        arbitrary: fc.tuple(
          fc.constant("setinput"),
          fc.constantFrom("we", "we", "clr", "stall", "en"),
          fc.nat(1),
        ),
      },
      fc.tuple(fc.constant("setinput"), fc.constant("d"), byte),
      fc.tuple(fc.constant("setinput"), fc.constant("at"), fc.nat(3)),
      fc.tuple(fc.constantFrom("setreg r", "setmem m"), byte),
      fc.tuple(fc.constant("setcell m"), address, byte),
      fc.tuple(fc.constant("reinitialize"), fc.nat(8)),
    );
    const property = fc.asyncProperty(fc.array(actions, { maxLength: 80, size: "max" }), async (commands) => {
      const { session, say } = vamSession(STORAGES);
      const states = [{ d: 0, we: 0, clr: 0, stall: 0, at: 0, en: 0, r: 0, m: [0, 0, 0] }];
      await say("step");
      for (const [name, a, b] of commands) {
        const now = states.at(-1);
        if (name === "reinitialize" && (a === 0 || a >= states.length)) continue;
        if (name === "reinitialize") states.length = a + 1;
        if (name === "setinput") now[a] = b;
        if (name === "setreg r") now.r = a;
        if (name === "setmem m") now.m = [a, a, a];
        if (name === "setcell m") now.m[a] = b;
        if (name === "step") {
          const r = now.stall ? now.r : now.clr ? 0 : now.we ? now.d : now.r;
          states.push({ ...now, r, m: now.m.map((old, at) => (now.we && at === now.at ? now.r : old)) });
        }
        await say([name, a, b].join(" "));
      }
      const outs = states.map(({ en, m, at }) => (en ? (m[at] ?? 0) : 0));
      expect(wavesOf(session)).toMatchObject({
        "registers.r": states.map(({ r }) => r),
        "signals.out": outs,
        "signals.d": states.map(({ d }) => d),
        "memories.m[0]": states.map(({ m }) => m[0]),
      });
      for (const [time, { r, m }] of states.entries()) {
        const dumps = await say(
          `dumpreg r ${time} dec`,
          `dumpsig out dec t=${time}`,
          `dumpcell m 1 ${time} dec`,
          `dumpmem m ${time} dec`,
        );
        expect(dumps).toEqual([r, outs[time], m[1], ...m.map((value, at) => `${at}: ${value}`)].map(String));
      }
    });
    await fc.assert(property);
  });

  it("evaluates only where an input changed, and records only changes", async () => {
    const { session, say } = vamSession(COUNTER);
    const { simulator, history, catalog } = session;
    await say("run 2");
    const before = simulator.evaluations;
    await say("run 1000");
    expect(simulator.evaluations - before).toBe(2000);
    expect(history.traceOf(catalog.signal("const_1")).length).toBe(0);
    expect(await say("dumpreg cnt 999 dec")).toEqual([String(999 % 16)]);
  });

  it("keeps memories of 2^32 and 2^64 cells", async () => {
    const { session, say } = vamSession(`(model m (sig at 64) (sig low 32) (sig x 70) (sig y 70) (sig z 70)
      (mem a 70 32 4294967296 (ports (port (dir wo) (addr at) (data x)) (port (dir ro) (addr low) (data y))))
      (mem b 70 64 0x10000000000000000 (ports (port (dir wo) (addr at) (data x)) (port (dir ro) (addr at) (data z)))))`);
    await say("setmem a 7", "setinput at -2", "setinput low -2", "setinput x 0x200000000000000001", "run 2");
    const wide = String(2n ** 69n + 1n);
    expect(
      await say("dumpsig y 0 dec", "dumpsig y dec", "dumpsig z dec", "dumpmem a dec", "dumpmem b dec"),
    ).toEqual([
      "7",
      wide,
      wide,
      `${2 ** 32 - 2}: ${wide}`,
      "others: 7",
      `${2n ** 64n - 2n}: ${wide}`,
      "others: 0",
    ]);
    expect(wavesOf(session)["memories.a[4294967294]"]).toEqual([7n, 2n ** 69n + 1n]);
  });

  it("sets inputs at later times, and again after going back", async () => {
    const { session, say } = vamSession(STORAGES);
    await say("setinput we 1", "setinput d 5 2", "setinput d 9 t=4", "run 7", "reinitialize", "run 7");
    expect(wavesOf(session)["registers.r"]).toEqual([0, 0, 0, 5, 5, 9, 9]);
  });
});

describe("commands", () => {
  it("take and give numbers in each base", async () => {
    const { say } = vamSession("(model m (reg r 16))");
    const dumps = ["", "bin", "oct", "format=DEC", "hex", "signed", "ascii"].map(
      (format) => `dumpreg r ${format}`,
    );
    for (const number of ["0b100100001101001", "0o44151", "18537", "0X4869"])
      expect(await say("setreg r -1", `setreg r ${number}`, ...dumps)).toEqual([
        "(18537 16)",
        "0b0100100001101001",
        "0o044151",
        "18537",
        "0x4869",
        "18537",
        "Hi",
      ]);
    expect(await say("setreg r -2", "dumpreg r signed", 'output a "b  ""c""" /* d */ e # f')).toEqual([
      "-2",
      'a b  "c" e',
    ]);
  });

  it.each([
    ["(== cnt 5)", 5],
    ["cnt==5", 5],
    ["dataIn < dataOut", 15],
    ["cnt - 1 - 1 == 2 * 2 + 1 && time > 16", 23],
    ["!(cnt < 3 || cnt & 1) && (bit cnt 3)", 8],
    ["-cnt == -4", 4],
    ["cnt s< 0", 8],
  ])("run until %s stops at time %i", async (condition, time) => {
    expect(await vamSession(COUNTER).say(`run until ${condition}`, "time")).toEqual([String(time)]);
  });

  it("run until says when its condition did not come, or never can", async () => {
    expect(await vamSession(COUNTER).say("run 40 until cnt > 15")).toEqual([
      "the condition does not hold by time 39.",
    ]);
    const { say } = vamSession(STORAGES);
    expect(await say("setinput d 1 20", "run until m[1] == 1")).toEqual([
      expect.stringContaining("nothing changes after time 21"),
    ]);
  });

  it("stop ends a run, and a saved script repeats the session", async () => {
    const [first, second] = [vamSession(COUNTER), vamSession(COUNTER)];
    const script = join(scratchFolder(), "saved");
    await first.say("stop", "step", "setreg cnt 0x7", "run until cnt == 2");
    const endless = first.say("run until cnt > 15");
    first.session.stop();
    expect(await endless).toEqual([expect.stringContaining("stopped at time")]);
    await expect(first.say("setreg cnt 99")).rejects.toThrow();
    const printed = await first.say("dumpreg cnt", "time", `save "${script}"`);
    expect(readFileSync(script, "utf8")).toMatch(
      /^step\nsetreg cnt 0x7\nrun until cnt == 2\nrun \d+\ndumpreg cnt\ntime\n$/,
    );
    expect(await second.say(`source "${script}"`)).toEqual(printed);
  });

  it.each([
    ["fly", '"fly" is not a command'],
    ["dumpreg", "dumpreg is given too little. Write dumpreg REGISTER [TIME] [FORMAT]"],
    ["step 2", "step is given too much"],
    ["dumpreg R", 'there is no register "R". Try "r"'],
    ["dumpreg r 1", 'the time is "1". Give a whole number from 0 to 0'],
    ["dumpreg r roman", '"roman" is not a format'],
    ["dumpcell m 3", 'the address is "3". Give a whole number from 0 to 2'],
    ["setreg r 256", '"256" does not fit the 8 bits of "r"'],
    ["setinput q 1", 'there is no input "q"'],
    ["run -1", "the number of steps is"],
    ["run", "run needs one number of steps"],
    ["run until r ==", "the condition is incomplete"],
    ["run until r = 1", 'the condition has "=" out of place'],
    ["run until nothing", 'there is no register or signal "nothing"'],
    ['output "a', "this quotation never ends"],
  ])("refuse %s", async (command, message) => {
    const error = await vamSession(STORAGES)
      .say(command)
      .catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toContain(message);
  });

  it("leave the state alone if an initial state is bad, and end a script that runs itself", async () => {
    const { say } = vamSession(COUNTER);
    await expect(say("run 4", `init ${fileWith("reg cnt 1\n\nreg cnt")}`)).rejects.toThrow(
      "file:3: this reg line has the wrong",
    );
    expect(await say("dumpreg cnt dec")).toEqual(["3"]);
    const script = join(scratchFolder(), "self");
    writeFileSync(script, `source "${script}"`);
    await expect(say(`source "${script}"`)).rejects.toThrow("self:1: scripts run each other over 16 deep");
  });

  it("are completed", () => {
    const { catalog } = vamSession(COUNTER).session;
    const choices = (line) => complete(line, catalog).choices;
    expect(choices("dumpm")).toEqual(["dumpmem"]);
    expect(choices("dumpsig da")).toEqual(["dataIn", "dataOut"]);
    expect(choices("dumpreg cnt b")).toEqual(["bin"]);
    expect(choices("run until !(cn")).toEqual(["cnt"]);
    expect(choices("init examples/sim/cpu.i")).toEqual(["examples/sim/cpu.init"]);
  });
});
