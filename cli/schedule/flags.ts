import { InvalidArgumentError, Option } from "commander";

export function powerLimitOption(description: string): Option {
  return new Option("--power-limit <x>", description).argParser((text) => {
    const limit = /^[\d.]+(e[-+]?\d+)?$/i.test(text) ? Number(text) : NaN;
    if (!(limit > 0 && limit < Infinity))
      throw new InvalidArgumentError("Give a number above 0, such as 2.5.");
    return limit;
  });
}
