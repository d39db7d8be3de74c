// The kernel's exports. worker/kernel-instance.ts is their only caller.
export { backtrackCount } from "./engines/decision-tree";
export { solveCnf } from "./sat/cnf";
export { conflictCount } from "./sat/solver";
export { reserve, setArguments } from "./tasks/arguments";
export { additionsAddress, additionsLength } from "./tasks/additions";
export { breedFromGuesses, breedTests } from "./tasks/breed";
export { setSearch } from "./tasks/budget";
export { compareFaults } from "./tasks/compare";
export { mergeFaults } from "./tasks/merge";
export { placeFaults } from "./tasks/place";
export { relaxPatterns } from "./tasks/relax";
export { simulateFaults, simulateResponses } from "./tasks/simulate";
export { edgeCount } from "./engines/implication-graph";
export { isFaultMasked, refuteFault } from "./tasks/refute";
export { beginTrace, traceAt, traceLength } from "./core/trace";
