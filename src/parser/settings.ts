import { maskSecrets, splitLogin, VARIABLE } from "../support/secrets.ts";
import { type LineContext, LineProblem } from "./context.ts";
import { localPathOf } from "./local-source.ts";
import type { Option } from "./options.ts";
import type { Setting } from "./statements.ts";
import { packageNamesIn, refuseMalformedUrl, trustedHostIn } from "./uv-values.ts";

const NO_EQUIVALENT: Record<string, string> = {
  "prefer-binary": "If a package must not be built, list it in `no-build-package` under [tool.uv].",
  "no-deps": "uv always installs dependencies. To skip one, use `override-dependencies` under [tool.uv].",
  "install-option": "Build options go in `config-settings-package` under [tool.uv].",
  "global-option": "Build options go in `config-settings-package` under [tool.uv].",
};

/** The setting that a global option makes. An option that uv has nothing for is reported. */
export function settingOf({ name, value }: Option, context: LineContext): Setting[] {
  switch (name) {
    case "index-url":
    case "extra-index-url":
    case "find-links":
      return locationSetting(name, value, context);
    case "trusted-host": {
      refuseVariable(value);
      refuseEmbeddedSecret(value);
      const host = trustedHostIn(value, context);
      return host ? [{ option: name, value: host }] : [];
    }
    case "no-binary":
    case "only-binary":
    case "all-releases":
    case "only-final": {
      refuseVariable(value);
      refuseEmbeddedSecret(value);
      const names = packageNamesIn(name, value, context);
      return names.length > 0 ? [{ option: name, value: names.join(",") }] : [];
    }
    case "no-index":
    case "pre":
    case "require-hashes":
      return [{ option: name }];
    default:
      reportNoEquivalent(name, context);
      return [];
  }
}

export function reportNoEquivalent(name: string, context: LineContext): void {
  context.warn(
    "option-ignored",
    `--${name} has no equivalent in uv, so it is left out`,
    NO_EQUIVALENT[name] ?? "uv does not need it.",
  );
}

function locationSetting(
  option: "index-url" | "extra-index-url" | "find-links",
  value: string,
  context: LineContext,
): Setting[] {
  const { url, login } = splitLogin(value);
  refuseVariable(url);
  refuseEmbeddedSecret(url);
  if (/^https?:\/\//i.test(url)) {
    refuseMalformedUrl(url);
    return [{ option, value: url, login }];
  }
  const written = localPathOf(url);
  const beside = context.besideFile(written);
  const path = option === "find-links" && beside.exists ? beside.path : context.findPackage(written)?.path;
  if (path) return [{ option, value: path }];
  context.warn(
    "option-ignored",
    `--${option} names a folder that does not exist, so it is left out (pip skipped it, but uv would fail)`,
    "If the project needs it, create the folder and run req2uv again.",
  );
  return [];
}

export function refuseVariable(text: string): void {
  const variable = VARIABLE.exec(text)?.[0];
  if (!variable) return;
  throw new LineProblem(
    "variable",
    `uv cannot expand ${variable} here, so the line is not converted`,
    "If its value is no secret, write that into the line and run req2uv again. For an index, you can instead delete the line and set UV_INDEX or UV_DEFAULT_INDEX.",
  );
}

/** A login can be taken out of a URL, but a secret anywhere else in it cannot. */
export function refuseEmbeddedSecret(text: string): void {
  if (maskSecrets(text) === text) return;
  throw new LineProblem(
    "unsupported-source",
    "the line has a token that would end up in pyproject.toml and uv.lock, so it is not converted",
    "Use a URL that accepts a login, and put the login in ~/.netrc.",
  );
}
