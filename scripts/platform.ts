interface Build {
  /** The npm package with Bun's runtime is `@oven/bun-<runtime>`. */
  runtime: string;
  wheelTag: string;
}

export const TARGETS = {
  "linux-x64": { runtime: "linux-x64", wheelTag: "manylinux_2_17_x86_64" },
  "linux-arm64": { runtime: "linux-aarch64", wheelTag: "manylinux_2_17_aarch64" },
  "linux-x64-musl": { runtime: "linux-x64-musl", wheelTag: "musllinux_1_2_x86_64" },
  "linux-arm64-musl": { runtime: "linux-aarch64-musl", wheelTag: "musllinux_1_2_aarch64" },
  "darwin-x64": { runtime: "darwin-x64", wheelTag: "macosx_13_0_x86_64" },
  "darwin-arm64": { runtime: "darwin-aarch64", wheelTag: "macosx_13_0_arm64" },
  "windows-x64": { runtime: "windows-x64", wheelTag: "win_amd64" },
  "windows-arm64": { runtime: "windows-aarch64", wheelTag: "win_arm64" },
} as const satisfies Record<string, Build>;

export type Target = keyof typeof TARGETS;

export const HOST = `${process.platform === "win32" ? "windows" : process.platform}-${process.arch}` as Target;

/** The targets that a command line names: some, `all`, or by default this machine's. */
export function targetsIn(words: readonly string[]): Target[] {
  const names = words.includes("all") ? Object.keys(TARGETS) : words.length > 0 ? words : [HOST];
  const unknown = names.find((name) => !(name in TARGETS));
  if (unknown) throw new Error(`there is no build for ${unknown}; the targets are ${Object.keys(TARGETS).join(", ")}`);
  return names as Target[];
}

export function executableOf(target: Target): string {
  return target.startsWith("windows") ? "req2uv.exe" : "req2uv";
}

export function binaryOf(target: Target): string {
  return `dist/${target === HOST ? "bin" : target}/${executableOf(target)}`;
}
