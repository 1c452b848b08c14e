import path from "node:path";
import { isValidName, slugOf } from "../../python/names.ts";
import { textOf } from "../../python/values.ts";
import { isVersion } from "../../python/versions.ts";
import type { Repository } from "../../repository/repository.ts";
import { type Diagnostic, diagnostic } from "../../support/diagnostics.ts";
import { stringAt, stringsAt, type Table, tableAt } from "../../support/toml-data.ts";
import type { Origin, Sourced } from "../origins.ts";
import type { Choices, Metadata, Packaging } from "../project.ts";
import { type GitFacts, startGit } from "./git.ts";
import { readLicense, spdxOf } from "./license.ts";
import { readDunder } from "./own-package.ts";
import { detectPython, type PythonEvidence } from "./python-version.ts";
import { readReadme } from "./readme.ts";

type Finish = (evidence: Pick<PythonEvidence, "files" | "scripts" | "installers" | "environment">) => Promise<Metadata>;

const USER: Origin = { kind: "user" };

function from(origin: Origin, value: string | undefined): Sourced<string> | undefined {
  return value ? { value, origin } : undefined;
}

/** Detects in two steps, so that git works while the requirements files are read. */
export async function startMetadata(
  repository: Repository,
  data: Table,
  packaging: Packaging,
  choices: Choices,
): Promise<Finish> {
  const { root } = repository;
  const { setup, described } = packaging;
  const existing = (key: string): Sourced<string> | undefined =>
    from({ kind: "pyproject" }, stringAt(data, "project", key));
  const declared = (key: string): Sourced<string> | undefined => {
    const field = described?.fields.get(key);
    const inSetup = field && from({ kind: "setup", file: field.file }, textOf(field.value)?.trim());
    return inSetup ?? from({ kind: "poetry" }, stringAt(data, "tool", "poetry", key));
  };
  const folder = slugOf(path.basename(root)) || "project";
  const named =
    existing("name") ??
    from(USER, choices.name) ??
    declared("name") ??
    (setup && readDunder(repository, folder, "__title__"));
  const name: Sourced<string> =
    named && isValidName(named.value)
      ? named
      : { value: slugOf(named?.value ?? "") || folder, origin: named?.origin ?? { kind: "folder-name" } };

  const valid = (version: Sourced<string> | undefined): Sourced<string> | undefined =>
    version && isVersion(version.value) ? version : undefined;
  const saysDynamic = stringsAt(data, "project", "dynamic").includes("version");
  const given =
    existing("version") ?? (saysDynamic ? undefined : (from(USER, choices.version) ?? valid(declared("version"))));
  const scm =
    ["version", "use_scm_version"].some((key) => setup?.fields.has(key)) || !!tableAt(data, "tool", "setuptools_scm");
  const computed = saysDynamic || (!!setup && (scm || setup.open || packaging.usesPbr));
  const version = given ?? (computed ? undefined : valid(readDunder(repository, name.value, "__version__")));
  const wantsTag = !version && !computed;
  const isNew = !data.project;
  const git: { facts: Promise<GitFacts> } =
    isNew || wantsTag ? await startGit(root, wantsTag) : { facts: Promise.resolve({}) };

  return async (evidence) => {
    const requiresPython =
      existing("requires-python") ??
      from(USER, choices.python) ??
      detectPython({ repository, data, setup: described, ...evidence });
    const prose = isNew ? readReadme(repository) : {};
    const license = declared("license");
    const [author, email] = [declared("author"), declared("author_email")];
    const declaredElsewhere = stringsAt(data, "tool", "poetry", "authors").length > 0;
    const facts = await git.facts;
    const core = {
      name,
      requiresPython,
      version: wantsTag ? (facts.version ?? from({ kind: "default" }, setup?.hasScript ? "0.0.0" : "0.1.0")) : version,
    };
    if (!isNew) return core;
    return {
      ...core,
      description: from(USER, choices.description) ?? declared("description") ?? prose.description,
      readme: prose.readme,
      license: license ? from(license.origin, spdxOf(license.value)) : readLicense(repository),
      authors: author
        ? { value: [{ name: author.value, email: email?.value }], origin: author.origin }
        : declaredElsewhere
          ? undefined
          : facts.author,
      repository: facts.repository,
    };
  };
}

/** Warns of the flags that have no effect because pyproject.toml has a value of its own. */
export function overruledChoices(data: Table, { name, version, python }: Choices): Diagnostic[] {
  const given = [
    ["--name", "name", name],
    ["--version", "version", version],
    ["--python", "requires-python", python],
  ] as const;
  return given.flatMap(([flag, key, value]) => {
    const kept =
      stringAt(data, "project", key) ??
      (stringsAt(data, "project", "dynamic").includes(key) ? "a dynamic value" : value);
    const details = {
      place: { file: "pyproject.toml" },
      hint: `Change ${key} in pyproject.toml, or replace that file with --overwrite.`,
    };
    return value && kept !== value
      ? [
          diagnostic(
            "existing-wins",
            `${flag} is ignored, because pyproject.toml already sets ${key} to ${kept}`,
            details,
          ),
        ]
      : [];
  });
}
