import path from "node:path";
import { trimEndOf } from "../../support/text.ts";
import type { FileReader } from "../reader.ts";
import { childrenAt, endOf, isYaml, nodeAt, readYaml, removeEntry, scalarAt, setScalar, startOf } from "../yaml.ts";

export const dependabot: FileReader = {
  reads: (file) => /^\.github\/dependabot\.ya?ml$/.test(file),
  parses: isYaml,
  rewrite(draft, { old, frozen }) {
    const updates = childrenAt(readYaml(draft.text), "updates");
    const plain = (folder: string): string => trimEndOf(path.posix.join(".", folder), "/");
    const branchesWithUv = new Set(
      updates
        .filter((each) => scalarAt(each, "package-ecosystem") === "uv")
        .map((each) => scalarAt(each, "target-branch")),
    );
    for (const update of updates.filter((each) => scalarAt(each, "package-ecosystem") === "pip")) {
      const [place, second] = [...childrenAt(update, "directory"), ...childrenAt(update, "directories")];
      const [ecosystem, branch] = [nodeAt(update, "package-ecosystem"), scalarAt(update, "target-branch")];
      if (!place || !ecosystem) continue;
      const folder = plain(draft.text.slice(startOf(place), endOf(draft.text, place)).replace(/["']/g, ""));
      const files = folder === "." ? [...old.files] : old.under(folder);
      // Another branch may not have moved to uv.
      if (files.length === 0 || (branch && !/^(main|master|dev(elop)?)$/.test(branch))) continue;
      if (second) draft.doubt(startOf(update), "it updates other folders too");
      else if (!branchesWithUv.has(branch)) {
        setScalar(draft, ecosystem, "uv");
        if (folder !== ".") setScalar(draft, place, "/");
        branchesWithUv.add(branch);
      } else if (!files.some((file) => frozen.has(file))) removeEntry(draft, update);
    }
  },
};
