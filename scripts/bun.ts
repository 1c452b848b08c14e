import { existsSync } from "node:fs";
import path from "node:path";

/** The platform package holds Bun itself, whether or not npm ran the install script of `bun`. */
export function bunProgram(): string {
  const system = process.platform === "win32" ? "windows" : process.platform;
  const processor = process.arch === "arm64" ? "aarch64" : process.arch;
  const suffix = process.platform === "win32" ? ".exe" : "";
  const places = [`node_modules/@oven/bun-${system}-${processor}/bin/bun${suffix}`, "node_modules/bun/bin/bun.exe"];
  const found = places.find((place) => existsSync(place));
  if (!found) throw new Error("Bun is not installed; run `npm ci`");
  return path.resolve(found);
}
