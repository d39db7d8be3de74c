import type { DesignFlags } from "../rtl/flags.js";

export interface SimFlags extends Omit<DesignFlags, "library"> {
  readonly init?: string;
  readonly run?: number;
  readonly until?: string;
  readonly lang?: "vam" | "yosys";
  readonly text?: boolean;
  readonly itext?: boolean;
  readonly gui?: boolean;
  readonly port?: number;
  readonly output?: string;
  readonly json?: boolean;
  readonly quiet?: boolean;
}
