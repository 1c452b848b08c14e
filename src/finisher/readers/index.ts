import type { FileReader } from "../reader.ts";
import { dependabot } from "./dependabot.ts";
import { devcontainer } from "./devcontainer.ts";
import { dockerfile } from "./dockerfile.ts";
import { docs } from "./docs.ts";
import { fileLists } from "./file-lists.ts";
import { githubWorkflow } from "./github.ts";
import { makefile } from "./makefile.ts";
import { otherCi } from "./other-ci.ts";
import { preCommit } from "./pre-commit.ts";
import { readTheDocs } from "./read-the-docs.ts";
import { shellScript } from "./script.ts";
import { tox } from "./tox.ts";

/** The first that takes a file rewrites it. */
export const READERS: readonly FileReader[] = [
  dockerfile,
  githubWorkflow,
  otherCi,
  devcontainer,
  makefile,
  tox,
  readTheDocs,
  dependabot,
  preCommit,
  fileLists,
  docs,
  shellScript,
];
