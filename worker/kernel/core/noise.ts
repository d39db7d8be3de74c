// Seeded random numbers.

let state: u64 = 0;

export function seedNoise(seed: u64): void {
  state = seed;
}

export function randomWord(): u64 {
  state += 0x9e3779b97f4a7c15;
  const mixed = (state ^ (state >> 30)) * 0xbf58476d1ce4e5b9;
  return mixed ^ (mixed >> 27);
}

export function randomBelow(bound: i32): i32 {
  return i32(((randomWord() >> 32) * u64(bound)) >> 32);
}

/** Each lane with a chance of 2^-halvings. */
export function randomLanes(halvings: i32): v128 {
  let lanes = i64x2.splat(-1);
  for (let step = 0; step < halvings; step++)
    lanes = v128.and(lanes, i64x2(i64(randomWord()), i64(randomWord())));
  return lanes;
}
