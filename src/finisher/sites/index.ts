import { dockerfile } from "./dockerfile.ts";
import { docs } from "./docs.ts";
import { githubWorkflow } from "./github.ts";
import { gitlabCi } from "./gitlab.ts";
import { preCommit } from "./pre-commit.ts";
import { readTheDocs } from "./read-the-docs.ts";
import { justfile, makefile } from "./recipes.ts";
import { shellScript } from "./script.ts";
import type { SiteReader } from "./site.ts";
import { tox } from "./tox.ts";

const READERS = [
  dockerfile,
  githubWorkflow,
  gitlabCi,
  readTheDocs,
  preCommit,
  makefile,
  justfile,
  tox,
  docs,
  shellScript,
];

/** `start` is the beginning of the file's text. */
export function readerOf(file: string, start: string): SiteReader | undefined {
  return READERS.find((reader) => reader.reads(file, start));
}
