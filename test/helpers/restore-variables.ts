import { afterEach, vi } from "vitest";

// vitest's own `unstubEnvs` acts before the next test, and so only after the next file has been imported.
afterEach(() => vi.unstubAllEnvs());
