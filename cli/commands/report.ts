import type { Command } from "commander";
import { jsonOption } from "../terminal/options.js";
import { printJson } from "../terminal/summaries.js";

export function addReportCommand(program: Command): void {
  program
    .command("report")
    .description("write report.html for the results in a folder")
    .argument("<dir>", "a folder that run, sweep, diagnose or dft evaluate has written")
    .addOption(jsonOption())
    .addHelpText("after", "\nExample:\n  faultmesh report faultmesh-out")
    .action(async (folder: string, { json }: { readonly json?: boolean }) => {
      const file = (await import("../files/report-page.js")).writeReport(folder);
      if (json) printJson({ file });
      else console.log(`Wrote ${file}`);
    });
}
