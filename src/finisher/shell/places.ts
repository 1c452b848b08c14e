import path from "node:path";
import { slugOf } from "../../python/names.ts";
import { trimEndOf } from "../../support/text.ts";
import type { Move } from "../reader.ts";

/** One of the old files, where a command finds it. */
export interface Found {
  file: string;
  /** The project's folder as the command would name it; empty if that is where it runs. */
  project: string;
  /** uv would not find the project by looking upwards. */
  isElsewhere: boolean;
}

/** How the paths in commands lead to the files of the repository. An unknown folder is undefined. */
export interface Places {
  cd(from: string | undefined, to: string): string | undefined;
  find(folder: string | undefined, path: string): Found | undefined;
}

const ROOT_VARIABLE =
  /^(\$\{?(GITHUB_WORKSPACE|CI_PROJECT_DIR|TRAVIS_BUILD_DIR)\}?|\$[({]CURDIR[)}]|\$\{\{ *github\.workspace *\}\}|\$\(Build\.SourcesDirectory\)|\$\(git rev-parse --show-toplevel\))(?=\/|$)/;
const OWN_FOLDER =
  /^(\$\(cd +)?(\$\(dirname +(-- +)?\$\{?(0|BASH_SOURCE(\[0\])?)\}?\)|`dirname \$0`|\$\{0%\/\*\})(?<up>(\/\.\.)*)(.*?&& *pwd( -P)?\))?(?=\/|$)/;
const NAMES_A_CHECKOUT = /^\$[({]?\w*(ROOT|PROJECT|REPO|APP|BASE|WORKSPACE|SRC)\w*[)}]?$/i;

/** For commands that run in a checkout of the repository. `text` is all that they stand in. */
export function checkoutPlaces({ old, project }: Move, reader: string, text: string): Places {
  const name = slugOf(path.basename(project.root));
  const clones = /\bgit +clone\b|\b(unzip|tar +-?x)/.test(text);
  const isOurClone = (folder: string): boolean =>
    slugOf(path.posix.basename(folder)).includes(name) && !old.tree.has(folder);
  const isCheckout = (folder: string): boolean =>
    isOurClone(folder) ||
    (!clones &&
      (NAMES_A_CHECKOUT.test(folder) ||
        /^(~|\$\{?HOME\}?|\/(app|srv|opt|home|var\/www|vagrant|workspaces?))(\/[\w./-]+)?$/.test(folder)) &&
      !/^(~|\$\{?HOME\}?)$/.test(folder));
  const resolve = (from: string | undefined, written: string): string | undefined => {
    const plain = written.replace(/["']/g, "");
    const own = OWN_FOLDER.exec(plain);
    const [base, rest] = own
      ? [path.posix.dirname(reader) + own.groups?.up, plain.slice(own[0].length)]
      : ROOT_VARIABLE.test(plain)
        ? [".", plain.replace(ROOT_VARIABLE, "")]
        : [/^[/~$`]/.test(plain) ? undefined : from, plain];
    const joined = base === undefined ? undefined : trimEndOf(path.posix.join(base, `./${rest}`), "/");
    return joined === "." || old.tree.has(joined ?? "") ? joined : undefined;
  };
  const hasNamesake = (file: string): boolean =>
    [...old.tree].some((other) => other.endsWith(`/${file}`) && !old.files.has(other));
  return {
    cd: (from, to) => resolve(from, to) ?? (isCheckout(trimEndOf(to, "/")) ? "." : undefined),
    find(folder, written) {
      const file = resolve(folder, written);
      if (file && !old.files.has(file)) return undefined;
      const ending =
        file ?? [...old.files].filter((each) => written.endsWith(`/${each}`)).sort((a, b) => b.length - a.length)[0];
      if (!ending) return undefined;
      const prefix = written.endsWith(ending) ? trimEndOf(written.slice(0, -ending.length), "/") : undefined;
      if (!file)
        return prefix && isCheckout(prefix) && !hasNamesake(ending)
          ? { file: ending, project: prefix, isElsewhere: true }
          : undefined;
      if (/^[$`]/.test(written) && !ROOT_VARIABLE.test(written))
        return prefix ? { file, project: prefix, isElsewhere: true } : undefined;
      const here = folder ?? "";
      const isShadowed = here
        .split("/")
        .some((_, at, parts) => here !== "." && old.tree.has(`${parts.slice(0, at + 1).join("/")}/pyproject.toml`));
      return {
        file,
        project: folder === undefined ? (prefix ?? "") : path.posix.relative(`/${here}`, "/"),
        isElsewhere: folder === undefined || isShadowed,
      };
    },
  };
}
