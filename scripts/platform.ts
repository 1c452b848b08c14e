const WHEEL_TAGS: Record<string, string> = {
  "linux-x64": "manylinux_2_17_x86_64",
  "linux-arm64": "manylinux_2_17_aarch64",
  "darwin-x64": "macosx_13_0_x86_64",
  "darwin-arm64": "macosx_13_0_arm64",
  "win32-x64": "win_amd64",
  "win32-arm64": "win_arm64",
};

export const EXECUTABLE = process.platform === "win32" ? "req2uv.exe" : "req2uv";
export const BINARY = `dist/bin/${EXECUTABLE}`;

export function wheelTag(): string {
  const tag = WHEEL_TAGS[`${process.platform}-${process.arch}`];
  if (!tag) throw new Error(`Bun has no build for ${process.platform} on ${process.arch}`);
  return tag;
}
