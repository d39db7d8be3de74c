import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { faultsim, parseCircuit } from "../../index.js";
import { faultmesh, scratchFolder } from "../support/environment.js";

const BENCH = "INPUT(a)\nINPUT(sa0)\nINPUT(c)\nOUTPUT(y)\nOUTPUT(z)\ny = AND(a, sa0)\nz = OR(a, c)\n";
const circuit = await parseCircuit(BENCH);
const graded = async (patterns, faults?) => {
  const result = await faultsim(circuit, patterns, { faults });
  return [result.summary.wrongResponses, ...result.faults()];
};

it("follows the columns that a header of patterns names, and refuses one that does not fit", async () => {
  const expected = await graded(["110 X0", "100 X1"]);
  expect(expected[0]).toBe(1);
  expect(await graded(["z,c,sa0,a", "0,0,1,1", ",,,", "1,0,0,1"])).toEqual(expected);
  expect(await graded(['"A"; "SA0";"C";"Y";"Z";', "1;1;0;;0;", "1;0;0;;1;"])).toEqual(expected);
  await expect(graded(["1,1,0", "#N/A,1,1"])).rejects.toThrow("0 bits");
  await expect(graded(["a,c", "1,1"])).rejects.toThrow('no column for the input "sa0"');
  await expect(graded(["a,sa0,c,d", "1,1,1,1"])).rejects.toThrow('the column "d"');
  await expect(graded(["a,sa0,c", "1,,1"])).rejects.toThrow("a bit for each column");
});

it("reads fault lists with the kind first, and its own faults.csv", async () => {
  expect(await graded(["110"], ["sa0 NC a->y", "SA1 -- z", "sa1 c", "sa0 /1"])).toEqual(
    await graded(["110"], ["a->y /0", "z /1", "c /1", "sa0 /1"]),
  );
  const folder = scratchFolder();
  await (await faultsim(circuit, ["110"])).write(folder);
  const table = readFileSync(join(folder, "faults.csv"), "utf8");
  const reversed = table.replace(/.+/g, (row) => row.split(",").reverse().join(";"));
  for (const text of [
    table,
    `sep=;\n${reversed}`,
    table.replaceAll(",", ";"),
    table.replace(/[^,\n]+/g, '"$&"'),
  ])
    expect(await graded(["110"], text.split("\n"))).toEqual(await graded(["110"]));
});

it("says that explain takes one fault, takes -q everywhere, and keeps the old spellings of flags", async () => {
  const cwd = scratchFolder({ "c.bench": BENCH });
  const outcome = (command) => faultmesh(cwd, ...command.split(" "));
  expect((await outcome("explain c.bench a /0 c /1")).stderr).toContain("takes one fault");
  expect(await outcome("convert c.bench -q -o c.v")).toMatchObject({ code: 0 });
  for (const flag of ["--partitioner", "--method"])
    expect(JSON.parse((await outcome(`partition c.bench -k 2 ${flag} ts --json`)).stdout).method).toBe("ts");
});
