import { FaultStatus } from "../../../circuit/faults/fault-status";
import { signalOf } from "../core/circuit";
import { checkIn, inputCount } from "../core/host";
import { IntList, table } from "../core/memory";
import { randomBelow, randomLanes, seedNoise } from "../core/noise";
import { testSignals } from "../engines/engine";
import { fetchBlock, onesOf } from "../simulation/block";
import { closureInputs, closureSize } from "../simulation/closure";
import {
  askAbout,
  eventCount,
  forgetFlips,
  propagateFlips,
  whereDetected,
} from "../simulation/fault-simulator";
import { addPoint, bestLane, clearScores } from "../simulation/lane-scores";
import { allLanes, isAny, LANES, noLanes, onlyLane } from "../simulation/lanes";
import { filled } from "../simulation/signals";
import { cubeCount, faultCount, faults } from "./arguments";
import { addPattern, additions, beginAddition, endAddition, FILL } from "./additions";
import { loadBlock } from "./cube-block";
import { countFrom, LANE_BITS, mutants, mutate } from "./mutants";
import { findCareBits } from "./relax";
import { closeOver } from "./subcircuit";

// Finding tests by simulation alone. A test for one hard fault is mostly a small change away from a test for its
// neighbour, so each pattern that detects a new fault becomes a parent of further ones.

/** In the solver's unit of work. */
const EVENTS_PER_WORK = 8;
const SWEPT_NODES_PER_WORK = 64;
const FAULTS_PER_WORK = 8;
/** A find gets care bits for so many of its faults. It detects the others by its fill. */
const MOST_RELAXED = 2;
const FILLS_PER_GUESS = 16;
/** All patterns are tried if their blocks times the closure are at most this: some seconds of sweeps. */
const MOST_ENUMERATED_NODES: i64 = 4_000_000_000;

/** Places of the faults that are not detected yet. */
const live = new IntList();
/** The latest finds, laid out like `mutants`. */
const finds = table<v128>(inputCount);
let isThorough: bool = false;
let findCount = 0;
let spent: f64 = 0;

/** See BreedTask in shared/tasks.ts. */
export function breedTests(statuses: StaticArray<u8>, seed: i32, patience: i32, thorough: bool): void {
  begin(statuses, seed, thorough);
  breed(patience);
  const width = closureInputs.length;
  const blocks = i64(1) << min(max(width - LANE_BITS, 0), 32);
  if (!isThorough || blocks * closureSize > MOST_ENUMERATED_NODES) return;
  for (let block = 0; block < i32(blocks) && live.length > 0; block++) {
    countFrom(block, width);
    tryMutants();
  }
  for (let at = 0; at < live.length; at++) statuses[live[at]] = u8(FaultStatus.Redundant);
}

/** See ImageTask. `guesses` has for each input the lanes in which it is 0, and those in which it is 1. */
export function breedFromGuesses(
  statuses: StaticArray<u8>,
  guesses: StaticArray<v128>,
  seed: i32,
  patience: i32,
): void {
  begin(statuses, seed, true);
  for (let fill = 0; fill < FILLS_PER_GUESS && live.length > 0; fill++) {
    for (let bit = 0; bit < closureInputs.length; bit++) {
      const zero = signalOf(closureInputs[bit], 0);
      mutants[bit] = v128.or(guesses[zero ^ 1], v128.andnot(randomLanes(1), guesses[zero]));
    }
    tryMutants();
  }
  if (findCount > 0) breed(patience);
}

function begin(statuses: StaticArray<u8>, seed: i32, thorough: bool): void {
  isThorough = thorough;
  seedNoise(u64(seed) << 32);
  additions.clear();
  live.clear();
  for (let place = 0; place < faultCount; place++)
    if (i32(statuses[place]) === FaultStatus.Waiting) live.push(place);
  closeOver(live);
  // A blank block, so that no cube implies anything.
  loadBlock((cubeCount + LANES - 1) & -LANES);
  findCount = 0;
  spent = 0;
}

function breed(patience: i32): void {
  const width = closureInputs.length;
  for (let lastFind = spent; live.length > 0 && width > 0 && spent < lastFind + patience;) {
    chooseParents();
    mutate(width);
    if (tryMutants()) lastFind = spent;
  }
}

/** Either many parents, one to a lane, or one for all lanes. */
function chooseParents(): void {
  const isOwn = findCount > 0 && randomBelow(2) === 0;
  const parent = randomBelow(isOwn ? min(findCount, LANES) : max(cubeCount, 1));
  if (!isOwn) fetchBlock(parent / LANES);
  const isSingle = randomBelow(2) === 0 || (isOwn && findCount < LANES);
  const lane = onlyLane(parent % LANES);
  for (let bit = 0; bit < closureInputs.length; bit++) {
    const ones = isOwn ? finds[bit] : onesOf(closureInputs[bit]);
    mutants[bit] = isSingle ? spread(ones, lane) : ones;
  }
}

function spread(ones: v128, lane: v128): v128 {
  return isAny(v128.and(ones, lane)) ? allLanes() : noLanes();
}

/** Keeps a few of the mutants that detect all that any of them does. Returns whether there were any. */
function tryMutants(): bool {
  for (let bit = 0; bit < closureInputs.length; bit++) {
    filled.put(signalOf(closureInputs[bit], 1), mutants[bit]);
    filled.put(signalOf(closureInputs[bit], 0), v128.not(mutants[bit]));
  }
  filled.evaluateGates();
  const eventsBefore = eventCount;
  for (let at = 0; at < live.length; at++) askAbout(faults[live[at]], allLanes());
  propagateFlips();
  spent +=
    (eventCount - eventsBefore) / EVENTS_PER_WORK +
    closureSize / SWEPT_NODES_PER_WORK +
    live.length / FAULTS_PER_WORK +
    LANES;
  const before = findCount;
  while (keepBestMutant());
  forgetFlips();
  checkIn();
  return findCount > before;
}

function keepBestMutant(): bool {
  let detecting = noLanes();
  clearScores();
  for (let at = 0; at < live.length; at++) {
    const lanes = whereDetected(faults[live[at]]);
    detecting = v128.or(detecting, lanes);
    addPoint(lanes);
  }
  if (!isAny(detecting)) return false;
  const lane = bestLane(detecting);
  addFind(lane);
  let kept = 0;
  for (let at = 0; at < live.length; at++) {
    if (!isAny(v128.and(whereDetected(faults[live[at]]), onlyLane(lane)))) live[kept++] = live[at];
    else if (isThorough || at - kept < MOST_RELAXED) addCareBits(live[at], lane);
  }
  live.length = kept;
  findCount++;
  return true;
}

function addFind(lane: i32): void {
  for (let bit = 0; bit < closureInputs.length; bit++)
    finds[bit] = v128.bitselect(
      spread(mutants[bit], onlyLane(lane)),
      finds[bit],
      onlyLane(findCount % LANES),
    );
  addPattern(FILL, cubeCount + findCount, lane);
}

/** All of the pattern's bits, if it is hard to tell which of them the fault needs. */
function addCareBits(place: i32, lane: i32): void {
  if (!findCareBits(faults[place], lane)) {
    addPattern(place, cubeCount + findCount, lane);
    return;
  }
  const start = beginAddition(place, cubeCount + findCount);
  for (let at = 0; at < testSignals.length; at++)
    if (testSignals[at] >> 1 < inputCount) additions.push(testSignals[at]);
  endAddition(start);
}
