import type { Node } from "yaml";
import { nextLine } from "../../support/text-edits.ts";
import type { FileReader } from "../reader.ts";
import {
  childrenAt,
  endOf,
  isBlock,
  isYaml,
  nodeAt,
  readYaml,
  removeEntry,
  scalarAt,
  setScalar,
  startOf,
} from "../yaml.ts";

export const preCommit: FileReader = {
  reads: (file) => /^\.pre-commit-config\.ya?ml$/.test(file),
  parses: isYaml,
  rewrite(draft, move) {
    const filesIn = (hook: Node): string[] =>
      move.old
        .mentionsIn(draft.text.slice(startOf(hook), endOf(draft.text, hook)), draft.file)
        .flatMap(({ files }) => files);
    for (const repository of childrenAt(readYaml(draft.text), "repos").filter(isBlock)) {
      const hooks = childrenAt(repository, "hooks");
      const compilers = hooks.filter((hook) => scalarAt(hook, "id") === "pip-compile");
      const [url, revision, first] = [nodeAt(repository, "repo"), nodeAt(repository, "rev"), compilers[0]];
      const compiled = compilers.flatMap((hook) => (filesIn(hook).length > 0 ? filesIn(hook) : ["requirements.txt"]));
      if (
        url &&
        revision &&
        first &&
        compilers.length === hooks.length &&
        hooks.every(isBlock) &&
        compiled.every((file) => move.old.files.has(file) && !move.frozen.has(file))
      ) {
        setScalar(draft, url, "https://github.com/astral-sh/uv-pre-commit");
        draft.replace(startOf(revision), nextLine(draft.text, startOf(revision)), `${move.uvVersion}\n`);
        draft.replace(startOf(first), endOf(draft.text, hooks.at(-1) ?? first), "id: uv-lock");
      }
      // It would be run on files that are gone.
      const sorter = hooks.find((hook) => scalarAt(hook, "id") === "requirements-txt-fixer" && nodeAt(hook, "args"));
      const sorted = sorter ? filesIn(sorter) : [];
      if (
        sorter &&
        hooks.length > 1 &&
        sorted.length === childrenAt(sorter, "args").length &&
        !sorted.some((file) => move.frozen.has(file))
      )
        removeEntry(draft, sorter);
    }
  },
};
