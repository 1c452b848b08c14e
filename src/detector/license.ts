import { namesIn, readHint } from "../support/files.ts";
import type { Sourced } from "./project.ts";

// The GNU licences are missing because their text does not say whether later versions apply.
const TEXTS: [id: string, phrases: string[], without?: string][] = [
  ["MIT", ["permission is hereby granted, free of charge", "shall be included in all copies or substantial portions"]],
  ["Apache-2.0", ["apache license", "version 2.0, january 2004"]],
  [
    "BSD-3-Clause",
    ["redistribution and use in source and binary forms", "endorse or promote products"],
    "advertising materials",
  ],
  [
    "BSD-2-Clause",
    ["redistribution and use in source and binary forms", "in binary form must reproduce"],
    "endorse or promote",
  ],
  ["ISC", ["distribute this software for any purpose with or without fee", "appear in all copies"]],
  ["MPL-2.0", ["mozilla public license version 2.0"]],
  ["Unlicense", ["free and unencumbered software released into the public domain"]],
];

export function readLicense(root: string): Sourced<string> | undefined {
  const [file, second] = namesIn(root).filter((name) => /^(licen[sc]e|copying)/i.test(name));
  if (!file || second) return undefined;
  const text = (readHint(root, file) ?? "").toLowerCase().replace(/\s+/g, " ");
  if (
    /commons clause|non-?commercial|additional (terms|conditions):|gnu (affero |lesser )?general public license version/.test(
      text.slice(0, 2000),
    )
  )
    return undefined;
  const [match, other] = TEXTS.filter(
    ([, phrases, without]) => phrases.every((phrase) => text.includes(phrase)) && !(without && text.includes(without)),
  );
  return match && !other ? { value: match[0], origin: file } : undefined;
}

/** The SPDX name of a licence as setup files spell it. */
export function spdxOf(text: string): string | undefined {
  const bare = (name: string): string => name.toLowerCase().replace(/licen[sc]e|software|version|[^a-z\d]/g, "");
  return TEXTS.find(([id]) => bare(id) === bare(text))?.[0];
}
