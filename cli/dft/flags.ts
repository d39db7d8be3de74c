import { Option } from "commander";

export const parallelLoadOption = (): Option =>
  new Option(
    "--parallel-load",
    "a testbench that sets and reads the flip-flops directly, which is far quicker",
  );
