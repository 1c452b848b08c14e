import { BINARY_BUILD, MINOR, pathWithUv, run } from "./command.ts";
import { serveIndex } from "./packages.ts";

/** Transcripts are written for Python 3.11, whichever Python runs the tests. */
export function forThisPython(text) {
  return text.replace(/\b3\.1([12])\b/g, (_, digit) => `3.${MINOR + Number(digit) - 1}`);
}

function forPython311(text) {
  return text.replace(
    new RegExp(String.raw`\b3\.(${MINOR}|${MINOR + 1})\b`, "g"),
    (_, minor) => `3.${11 + (minor - MINOR)}`,
  );
}

/** Returns a function that runs req2uv in the project, and gives its exit code and all that a user sees. */
export async function transcriber(root, releases, env = {}) {
  const index = await serveIndex({ ...releases, realPip: {} });
  const variables = { PATH: pathWithUv(), UV_DEFAULT_INDEX: index, UV_CACHE_DIR: `${root}-cache`, ...env };
  return async (...flags) => {
    const { stdout, stderr, status } = await run([...BINARY_BUILD, ...flags], root, variables);
    // The local index counts as a mirror, which most users do not have.
    const report = stderr.replace(/^note: uv\.lock points at .*\n( {4}.*\n)+/m, "");
    return { status, text: forPython311(`$ ${["req2uv", ...flags].join(" ")}\n${stdout}${report}`) };
  };
}
