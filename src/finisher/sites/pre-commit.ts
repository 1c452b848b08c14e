import { impliedBlock, type SiteReader } from "./site.ts";
import { childrenAt, isBlockStyle, nodeAt, readYaml, scalarAt, spanOf, usesAliases } from "./yaml.ts";

/** A repository of hooks that only compile requirements files. */
export const preCommit: SiteReader = {
  reads: (file) => /^\.pre-commit-config\.ya?ml$/.test(file),
  sitesIn: (file, text) =>
    childrenAt(readYaml(text), "repos").flatMap((repository) => {
      const hooks = childrenAt(repository, "hooks");
      const isCompiler = hooks.every((hook) => scalarAt(hook, "id") === "pip-compile" && !nodeAt(hook, "stages"));
      if (
        !isCompiler ||
        !isBlockStyle(repository) ||
        usesAliases(repository) ||
        scalarAt(repository, "repo") === "local"
      )
        return [];
      const steps = hooks.map((hook) =>
        impliedBlock(spanOf(text, hook), [
          "pip-compile",
          ...childrenAt(hook, "args").map((each) => String(scalarAt(each))),
        ]),
      );
      return [{ kind: "hook" as const, file, text, ...spanOf(text, repository), steps }];
    }),
};
