/** CI runs are seeded. For a long run by hand, set FUZZ_RUNS and FUZZ_SEED. */
export const FUZZ = { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 200) };
export const FUZZ_TIMEOUT = 3_600_000;
