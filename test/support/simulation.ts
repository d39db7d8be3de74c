import { readFileSync } from "node:fs";
import { join } from "node:path";
import { execute } from "../../rtl/simulation/commands.js";
import { Session } from "../../rtl/simulation/session.js";
import { Simulator } from "../../rtl/simulation/simulator.js";
import { LineSplitter } from "../../rtl/simulation/words.js";
import { parseVamDesign } from "../../rtl/vam/vam-reader.js";
import { ROOT } from "./environment.js";

export const examplePath = (name: string) => join(ROOT, "examples/sim", name);
export const example = (name: string) => readFileSync(examplePath(name), "utf8");

export const vamSimulator = (text: string) =>
  new Simulator(
    parseVamDesign(text, "m.vam", () => {}),
    () => {},
  );

/** `say` gives commands, and returns what they print and warn of. */
export function vamSession(text: string) {
  const lines = [];
  const session = new Session(vamSimulator(text), (warning) => lines.push(warning));
  const say = async (...commands: string[]) => {
    for (const command of commands)
      await execute(session, new LineSplitter().split(command), (line) => lines.push(line));
    return lines.splice(0);
  };
  return { session, say };
}

/** Each variable, as SCOPE.NAME, with its value at every time. */
export function readVcd(text: string) {
  const [head, body] = text.split("$enddefinitions $end");
  const codes = new Map();
  let scope;
  for (const [keyword, , third, code, name] of head.split("\n").map((line) => line.trim().split(" "))) {
    if (keyword === "$scope") scope = third;
    if (keyword === "$var") codes.set(`${scope}.${name}`, code);
  }
  const present = new Map();
  const waves = Object.fromEntries([...codes.keys()].map((name) => [name, []]));
  const fillUpTo = (end: number) => {
    for (const [name, code] of codes) while (waves[name].length < end) waves[name].push(present.get(code));
  };
  let time = -1;
  for (const line of body.split("\n")) {
    const [, digits, code] = /^b([01]+) (.+)$/.exec(line) ?? /^([01])(.+)$/.exec(line) ?? [];
    if (code) present.set(code, digits.length > 53 ? BigInt(`0b${digits}`) : parseInt(digits, 2));
    else if (line.startsWith("#")) fillUpTo((time = Number(line.slice(1))));
  }
  fillUpTo(time + 1);
  return waves;
}
