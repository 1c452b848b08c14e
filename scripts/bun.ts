import { execSync } from "node:child_process";
import { existsSync, mkdirSync } from "node:fs";
import path from "node:path";
import manifest from "../package.json" with { type: "json" };
import { HOST, TARGETS, type Target } from "./platform.ts";

function programIn(folder: string, target: Target): string {
  return `${folder}/bin/bun${target.startsWith("windows") ? ".exe" : ""}`;
}

/** The platform package holds Bun itself, whether or not npm ran the install script of `bun`. */
export function bunProgram(): string {
  const places = [programIn(`node_modules/@oven/bun-${TARGETS[HOST].runtime}`, HOST), "node_modules/bun/bin/bun.exe"];
  const found = places.find((place) => existsSync(place));
  if (!found) throw new Error("Bun is not installed; run `npm ci`");
  return path.resolve(found);
}

/** Bun for another platform, fetched once with npm into .tools. */
export function bunRuntime(target: Target): string {
  const [name, version] = [`bun-${TARGETS[target].runtime}`, manifest.devDependencies.bun];
  const cwd = path.resolve(".tools", `${name}-${version}`);
  const program = programIn(`${cwd}/package`, target);
  if (!existsSync(program)) {
    mkdirSync(cwd, { recursive: true });
    execSync(`npm pack --silent @oven/${name}@${version} && tar -xzf oven-${name}-${version}.tgz`, { cwd });
  }
  return program;
}
