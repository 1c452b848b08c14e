import { isValidName } from "./names.ts";
import { isVersion } from "./versions.ts";

const ARCHIVE = /\.(whl|zip|tar\.gz|tgz|tar|tar\.bz2|tbz|tar\.xz|txz|tlz|tar\.lz|tar\.lzma)$/i;

export interface WheelName {
  name: string;
  version: string;
  pythons: string[];
  abis: string[];
  platforms: string[];
}

export function isArchive(file: string): boolean {
  return ARCHIVE.test(file);
}

export function uvReadsArchive(file: string): boolean {
  return /\.(whl|zip|tar\.gz)$/.test(file);
}

export function parseWheelName(file: string): WheelName | undefined {
  const parts = /\.whl$/i.test(file) ? file.slice(0, -4).split("-") : [];
  const [name, version] = parts;
  if (parts.length < 5 || !name || !version || !isValidName(name)) return undefined;
  const [pythons = [], abis = [], platforms = []] = parts.slice(-3).map((tags) => tags.split("."));
  return { name, version, pythons, abis, platforms };
}

/** The likely package name of a source archive: `acme-slow-2.0.tar.gz` gives `acme-slow`. */
export function sourceArchiveName(file: string): string {
  const parts = file.replace(ARCHIVE, "").split("-");
  const versionAt = parts.findIndex((part, index) => index > 0 && isVersion(part));
  return (versionAt < 0 ? parts : parts.slice(0, versionAt)).join("-");
}

export function wheelFitsPython({ pythons, abis }: WheelName, minor: number): boolean {
  return pythons.some((tag) => {
    const [, kind, digits] = /^(py|cp)3(\d*)$/.exec(tag) ?? [];
    if (!kind) return false;
    if (kind === "py" || abis.includes("abi3")) return Number(digits) <= minor;
    return Number(digits) === minor && abis.some((abi) => !abi.endsWith("t"));
  });
}

/** `platform` is a `sys_platform` value and `machine` a `platform_machine` value. */
export function wheelFitsMachine({ platforms }: WheelName, platform: string, machine: string): boolean {
  const processor = machine.toLowerCase();
  return platforms.some((tag) => {
    if (tag === "any") return true;
    if (platform === "win32") return tag === `win_${processor}`;
    if (platform === "darwin")
      return tag.startsWith("macosx") && (tag.endsWith(processor) || /universal|intel/.test(tag));
    return /^(many)?linux/.test(tag) && tag.endsWith(processor);
  });
}
