import { execFileSync } from "node:child_process";
import { bunProgram, bunRuntime } from "./bun.ts";
import { binaryOf, HOST, targetsIn } from "./platform.ts";

for (const target of targetsIn(process.argv.slice(2))) {
  const cross = target === HOST ? [] : [`bun-${target}`, bunRuntime(target)];
  execFileSync(bunProgram(), ["scripts/bun-compile.ts", "src/cli/main.ts", binaryOf(target), ...cross], {
    stdio: "inherit",
  });
  console.log(binaryOf(target));
}
