import { normalizeName } from "../python/names.ts";
import type { Requirement } from "../python/requirement.ts";
import { NONE } from "../support/collections.ts";

// name==1.2.3, perhaps followed by --hash=sha256:… several times
const PLAIN_PIN = /^([A-Za-z0-9][\w.-]*)(?<![_.-])==(\d{1,20}(?:\.\d{1,20}){0,5})(?: +--hash=sha256:[0-9a-f]+)*$/;
const HASH = /sha256:[0-9a-f]+/g;

/** Reads the one form that nearly all lines of a large file have, several times as fast as `readLine` does. */
export function plainPinIn(text: string): { requirement: Requirement; hashes: readonly string[] } | undefined {
  const pin = PLAIN_PIN.exec(text);
  if (!pin) return undefined;
  const [name, version] = [pin[1] ?? "", pin[2] ?? ""];
  const requirement: Requirement = {
    name,
    key: normalizeName(name),
    extras: [],
    clauses: [{ operator: "==", version }],
    url: undefined,
    marker: undefined,
  };
  return { requirement, hashes: text.match(HASH) ?? NONE };
}
