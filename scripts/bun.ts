import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";

/** The platform package holds Bun itself, whether or not npm ran the install script of `bun`. */
function bunProgram(): string {
  const system = process.platform === "win32" ? "windows" : process.platform;
  const processor = process.arch === "arm64" ? "aarch64" : process.arch;
  const suffix = process.platform === "win32" ? ".exe" : "";
  const places = [`node_modules/@oven/bun-${system}-${processor}/bin/bun${suffix}`, "node_modules/bun/bin/bun.exe"];
  const found = places.find((place) => existsSync(place));
  if (!found) throw new Error("Bun is not installed; run `npm ci`");
  return found;
}

export function compile(entry: string, outfile: string): void {
  const flags = [
    "--compile",
    "--minify",
    // Bytecode saves parsing at each start.
    "--bytecode",
    // The current folder is somebody's cloned repository, so Bun must take no code or settings from it.
    "--no-compile-autoload-bunfig",
    "--no-compile-autoload-dotenv",
    "--no-compile-autoload-tsconfig",
    "--no-compile-autoload-package-json",
  ];
  execFileSync(bunProgram(), ["build", entry, ...flags, `--outfile=${outfile}`], { stdio: ["ignore", "ignore", "inherit"] });
}
