import { join } from "node:path";
import { ESLint } from "eslint";
import tseslint from "typescript-eslint";
import { expect, test } from "vitest";
import { ROOT } from "./support/environment.js";

// The project's own configuration, without the rules that need a whole type check.
const eslint = new ESLint({ cwd: ROOT, overrideConfig: tseslint.configs.disableTypeChecked });

async function complaints(file, statement) {
  const [{ messages }] = await eslint.lintText(`${statement}\n`, { filePath: join(ROOT, file) });
  return messages.map(({ message }) => message);
}

test.each([
  ["files", "circuit/node-kind.ts", 'import "./circuit.js";', "circuit/node-kind.ts -> circuit/circuit.ts"],
  ["types", "circuit/node-kind.ts", 'export type { Circuit } from "./circuit.js";', "circuit/circuit.ts"],
  ["folders", "atpg/partition/search.ts", 'import "../sweep/statistics.js";', "atpg/partition -> atpg/sweep"],
  [
    "a folder and its parent's files",
    "cli/terminal/options.ts",
    'void import("../code-cache.js");',
    "cli/*.ts",
  ],
  [
    "the kernel's folders",
    "worker/kernel/core/memory.ts",
    'import "../simulation/lanes";',
    "kernel/simulation",
  ],
])("the linter refuses a circle among %s", async (_, file, statement, way) => {
  const messages = await complaints(file, statement);
  expect(messages).toHaveLength(1);
  expect(messages[0]).toContain("closes a circle");
  expect(messages[0]).toContain(way);
});

test("the linter refuses an arrow that the layout does not have, and takes one that it has", async () => {
  expect(await complaints("dft/atpg.ts", 'import "../shared/tasks.js";')).toEqual([
    expect.stringContaining("dft/ may import circuit, netlist"),
  ]);
  expect(await complaints("dft/atpg.ts", 'import "../circuit/circuit.js";')).toEqual([]);
});
