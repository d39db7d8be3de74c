import { expect, it } from "vitest";
import { scratchFolder } from "./support/environment.js";
import { installPackage, typeCheck } from "./support/package.js";

it("has declarations that compile in a project without Node's own types", async () => {
  const program =
    'import { parseCircuit, run } from "faultmesh";\nexport const count: number = (await run(await parseCircuit(""))).summary.patterns;\n';
  const cwd = installPackage(scratchFolder({ "package.json": '{ "type": "module" }', "use.ts": program }));
  expect(await typeCheck(cwd, "--target", "es2022", "use.ts")).toMatchObject({ code: 0, stdout: "" });
});
