import type { Command } from "commander";

export function addRtlCommand(program: Command): void {
  program.command("rtl");
}
