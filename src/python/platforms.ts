import { platformMarker } from "./environments.ts";

/** The platforms that a lock can be checked for, each with uv's name for it and its marker values. */
export const TARGET_PLATFORMS = {
  linux: { label: "Linux x64", triple: "linux", system: "linux", machine: "x86_64" },
  macos: { label: "macOS arm64", triple: "macos", system: "darwin", machine: "arm64" },
  windows: { label: "Windows x64", triple: "windows", system: "win32", machine: "AMD64" },
  "linux-arm64": { label: "Linux arm64", triple: "aarch64-unknown-linux-gnu", system: "linux", machine: "aarch64" },
  "macos-x64": { label: "macOS x64", triple: "x86_64-apple-darwin", system: "darwin", machine: "x86_64" },
  "windows-arm64": { label: "Windows arm64", triple: "aarch64-pc-windows-msvc", system: "win32", machine: "ARM64" },
} as const;
export type PlatformName = keyof typeof TARGET_PLATFORMS;

export const DEFAULT_PLATFORMS: readonly PlatformName[] = ["linux", "macos", "windows"];

export function machineMarker(system: string, machine: string): string {
  return `${platformMarker(system)} and platform_machine == '${machine}'`;
}
