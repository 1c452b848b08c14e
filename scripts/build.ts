import { chmodSync, rmSync } from "node:fs";
import { build } from "esbuild";

const BANNER = `#!/usr/bin/env node
import { createRequire as requireFrom } from "node:module";
const require = requireFrom(import.meta.url);`;

rmSync("dist/chunks", { recursive: true, force: true });
// Splitting keeps the prompts, the Python grammar and the TOML editor out of a run that does not need them.
await build({
  entryPoints: { req2uv: "src/cli/main.ts" },
  outdir: "dist",
  chunkNames: "chunks/[name]-[hash]",
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  minify: true,
  banner: { js: BANNER },
  logLevel: "warning",
});
chmodSync("dist/req2uv.js", 0o755);
