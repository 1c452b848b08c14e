import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

const TIMEOUTS = { testTimeout: 120_000, hookTimeout: 120_000 };
// A worker keeps its modules from one file to the next, so each test puts back the variables that it has set.
const SHARED_WORKERS = { isolate: false, setupFiles: "test/helpers/restore-variables.ts" };
// These start the built command, uv or pip. They need a POSIX system.
const WITH_TOOLS = [
  "test/{e2e,locker,reviver,thawer}/*.test.ts",
  "test/{detector/reading,finisher/running,parser/against-pip}.test.ts",
  "test/finisher/{property,replay}.test.ts",
];

export default defineConfig({
  test: {
    // Most tests wait for a process, so there are more workers than cores.
    maxWorkers: availableParallelism() + 1,
    globalSetup: "test/helpers/setup.ts",
    projects: [
      { test: { ...TIMEOUTS, ...SHARED_WORKERS, name: "unit", include: ["test/**/*.test.ts"], exclude: WITH_TOOLS } },
      { test: { ...TIMEOUTS, ...SHARED_WORKERS, name: "tools", include: WITH_TOOLS } },
    ],
  },
});
