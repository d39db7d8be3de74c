import { readFileSync } from "node:fs";
import { inject } from "vitest";
import { adoptKernelModule } from "../../worker/kernel-instance.js";

adoptKernelModule(new WebAssembly.Module(readFileSync(inject("checkedKernel"))));
