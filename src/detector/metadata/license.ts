import type { Repository } from "../../repository/repository.ts";
import { fromFile, type Sourced } from "../origins.ts";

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

// The words of each text, with room for a title. More than that is a condition of the owner's.
const MOST_WORDS: Record<string, number> = {
  MIT: 180,
  "BSD-3-Clause": 245,
  "BSD-2-Clause": 205,
  ISC: 130,
  "MPL-2.0": 2480,
  Unlicense: 220,
  "Apache-2.0": 1430,
};
const APACHE_ENDINGS: [phrase: string, words: number][] = [
  ["appendix: how to apply", 90],
  ["limitations under the license", 85],
];
const RESTRICTION =
  /commons clause|non-?commercial (use|purposes?)|additional (terms|conditions):|good, not evil|(may|shall|must) not be (used|sold) (for|in|by)/;

export function readLicense(repository: Repository): Sourced<string> | undefined {
  const [file, second] = repository.namesIn("").filter((name) => /^(licen[sc]e|copying)/i.test(name));
  if (!file || second) return undefined;
  const written = (repository.textOf(file) ?? "").toLowerCase();
  const text = written.replace(/\s+/g, " ");
  if (RESTRICTION.test(text)) return undefined;
  const [match, other] = TEXTS.filter(
    ([, phrases, without]) => phrases.every((phrase) => text.includes(phrase)) && !(without && text.includes(without)),
  );
  if (!match || other) return undefined;
  const words = written.replace(/^\W*(copyright (\(c\)|©|\d)|\(c\) \d|©).*/gm, "").match(/\S*\p{L}\S*/gu)?.length ?? 0;
  const endings = match[0] === "Apache-2.0" ? APACHE_ENDINGS.filter(([phrase]) => text.includes(phrase)) : [];
  const most = endings.reduce((sum, [, more]) => sum + more, MOST_WORDS[match[0]] ?? 0);
  return words <= most ? fromFile(file, match[0]) : undefined;
}

/** The SPDX name of a licence as setup files spell it. */
export function spdxOf(text: string): string | undefined {
  const bare = (name: string): string => name.toLowerCase().replace(/licen[sc]e|software|version|[^a-z\d]/g, "");
  return TEXTS.find(([id]) => bare(id) === bare(text))?.[0];
}
