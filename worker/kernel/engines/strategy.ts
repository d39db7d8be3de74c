import { fiveValuedD, nineValuedD } from "./d-algorithm";
import { Engine } from "./engine";
import { fan, learningFan } from "./fan";
import { podem } from "./podem";
import { sat } from "./sat-engine";

/** In the order of SEARCH_ENGINES in shared/tasks.ts. */
export enum Strategy {
  Auto,
  Podem,
  Fan,
  Sat,
  D,
  NineValuedD,
  Learn,
}

/** In a cube, `auto` asks the solver: when it fails, it says why, and that rules out other cubes too. */
export function engineOf(strategy: Strategy): Engine {
  if (strategy === Strategy.Podem) return podem;
  if (strategy === Strategy.Fan) return fan;
  if (strategy === Strategy.D) return fiveValuedD;
  if (strategy === Strategy.NineValuedD) return nineValuedD;
  return strategy === Strategy.Learn ? learningFan : sat;
}
