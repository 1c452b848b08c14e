import { compile } from "./bun.ts";
import { BINARY } from "./platform.ts";

compile("src/cli/main.ts", BINARY);
console.log(BINARY);
