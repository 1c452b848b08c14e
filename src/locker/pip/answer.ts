/** A package that pip would install. */
export interface Choice {
  name: string;
  version: string;
  /** It comes from a URL or a folder. */
  isDirect: boolean;
  isYanked: boolean;
}

/** `why` completes the sentence "… was not compared with pip, as …". */
export type Answer = { kind: "chosen"; pipVersion: string; choices: Choice[] } | { kind: "none"; why: string };
