import { inputCount } from "../core/host";
import { table } from "../core/memory";
import { randomBelow, randomLanes } from "../core/noise";
import { LANES, noLanes, onlyLane } from "../simulation/lanes";

// Changes to a block of patterns, different in each lane. The bits of a bus mostly lie side by side, and the corner
// cases of arithmetic are long runs of one value, and operands that are equal or shifted. So changes go by ranges of bits.

/** For each of the closure's inputs in turn, the lanes in which it is 1. */
export const mutants = table<v128>(inputCount);

/** For each bit, the lanes whose range holds it. */
const ranges = table<v128>(inputCount + 1);
const MOST_CHANGES = 3;

enum Change {
  FlipAFew,
  Fill,
  Redraw,
  Shift,
  Count,
}

export function mutate(width: i32): void {
  for (let changes = 1 + randomBelow(MOST_CHANGES); changes > 0; changes--) {
    const change = randomBelow(Change.Count);
    if (change === Change.FlipAFew) {
      flipAFew(width);
      continue;
    }
    chooseRanges(width);
    if (change === Change.Shift) shiftRanges(width);
    else drawRanges(width, change === Change.Fill ? 0 : 1 + randomBelow(4));
  }
}

/** From 1 to `most`, with each order of magnitude equally likely. */
function randomLength(most: i32): i32 {
  return 1 + randomBelow(max(most >> randomBelow(32 - clz(most)), 1));
}

function flipAFew(width: i32): void {
  for (let flips = LANES * randomLength(4); flips > 0; flips--) {
    const bit = randomBelow(width);
    mutants[bit] = v128.xor(mutants[bit], onlyLane(flips % LANES));
  }
}

function chooseRanges(width: i32): void {
  for (let bit = 0; bit <= width; bit++) ranges[bit] = noLanes();
  for (let lane = 0; lane < LANES; lane++) {
    const length = randomLength(width);
    // A range may hang over either end, so that the outer bits are changed as often as the others.
    const first = randomBelow(width + length - 1) - length + 1;
    toggle(max(first, 0), lane);
    toggle(min(first + length, width), lane);
  }
  for (let bit = 1; bit < width; bit++) ranges[bit] = v128.xor(ranges[bit], ranges[bit - 1]);
}

function toggle(bit: i32, lane: i32): void {
  ranges[bit] = v128.xor(ranges[bit], onlyLane(lane));
}

/** Gives each range one value, but for exceptions with a chance of 2^-halvings. With 0, there are none. */
function drawRanges(width: i32, halvings: i32): void {
  const values = randomLanes(1);
  for (let bit = 0; bit < width; bit++)
    mutants[bit] = v128.bitselect(v128.xor(values, randomLanes(halvings)), mutants[bit], ranges[bit]);
}

/** Copies into each range the bits that lie some way above it, or below. */
function shiftRanges(width: i32): void {
  const distance = randomBelow(4) === 0 ? width >> 1 : randomLength(width);
  if (randomBelow(2) === 0) {
    for (let bit = 0; bit + distance < width; bit++)
      mutants[bit] = v128.bitselect(mutants[bit + distance], mutants[bit], ranges[bit]);
  } else {
    for (let bit = width - 1; bit >= distance; bit--)
      mutants[bit] = v128.bitselect(mutants[bit - distance], mutants[bit], ranges[bit]);
  }
}

export const LANE_BITS = 7;

/** In place of mutants: the block of this number, of all patterns in the order of counting. */
export function countFrom(block: i32, width: i32): void {
  for (let bit = 0; bit < width; bit++)
    mutants[bit] = bit < LANE_BITS ? lanesWithBit(bit) : i32x4.splat(-((block >> (bit - LANE_BITS)) & 1));
}

/** The lanes whose numbers have this bit. */
function lanesWithBit(bit: i32): v128 {
  if (bit === LANE_BITS - 1) return i64x2(0, -1);
  // 0x5555..., 0x3333..., 0x0f0f... are what all ones give when divided by 3, 5, 17...
  return i64x2.splat(~i64(u64.MAX_VALUE / ((u64(1) << u64(1 << bit)) + 1)));
}
