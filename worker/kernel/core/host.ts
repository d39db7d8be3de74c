// What the host gives a kernel instance. Each instance serves one subcircuit.

export declare const nodeCount: i32;
export declare const pinCount: i32;
export declare const inputCount: i32;
export declare const outputCount: i32;

export declare function copyCircuit(
  kinds: usize,
  faninStart: usize,
  fanins: usize,
  controllability: usize,
  observability: usize,
): void;

/** Called between searches. The host may throw here to abandon the task; it never changes a result. */
export declare function checkIn(): void;
