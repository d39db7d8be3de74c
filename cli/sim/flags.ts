export interface SimFlags {
  readonly init?: string;
  readonly run?: number;
  readonly until?: string;
  readonly lang?: "vam" | "yosys";
  readonly top?: string;
  readonly text?: boolean;
  readonly itext?: boolean;
  readonly gui?: boolean;
  readonly port?: number;
  readonly output?: string;
  readonly json?: boolean;
  readonly quiet?: boolean;
}
