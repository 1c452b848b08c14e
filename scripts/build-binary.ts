import { execFileSync } from "node:child_process";
import { bunProgram } from "./bun.ts";
import { BINARY } from "./platform.ts";

execFileSync(bunProgram(), ["scripts/bun-compile.ts", "src/cli/main.ts", BINARY], { stdio: "inherit" });
console.log(BINARY);
