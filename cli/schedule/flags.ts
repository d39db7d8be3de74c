import { Option } from "commander";
import { requirePowerLimit } from "../../schedule/settings.js";
import { decimalNumber } from "../terminal/options.js";

export const powerLimitOption = (description: string): Option =>
  new Option("--power-limit <x>", description).argParser((text) => requirePowerLimit(decimalNumber(text)));
