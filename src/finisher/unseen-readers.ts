import type { Packaging } from "../detector/project.ts";
import { groupBy } from "../support/collections.ts";
import type { Place } from "../support/diagnostics.ts";
import { lineNumber } from "../support/text-edits.ts";
import { isRefusedByHeroku } from "./heroku.ts";
import type { HostReader } from "./host-readers.ts";
import { HARMLESS_ACTIONS } from "./judge/harmless.ts";
import { type Mention, reasonOfUse } from "./mentions.ts";
import type { Migration } from "./migration.ts";
import { blocksOf, type Site } from "./sites/site.ts";

/** Actions that install requirements files unasked, pipelines that GitLab takes from elsewhere, and buildpacks. */
export const FOREIGN_INSTALLER =
  /uses: *\S*(py-dependency-install|snyk\/actions\/python|pyinstaller|mkdocs-deploy|sphinx-action)|^include:\s*(- *)?(project|remote|component|template: Auto)|\bpack build\b/im;
/** In a Compose file above the project, this may build the project's folder with the Dockerfile of another. */
export const SHARED_DOCKERFILE = /\bdockerfile: *["']?\.\.\//;
const INSTALLS_PACKAGES =
  /\b(pip[\dx]?|poetry|pipenv|conda)\b.* install +(?!(-U |--upgrade )?pip\s*$)|\buv (sync|run)\b/;
const KNOWN_ACTION =
  /^(\.|actions|astral-sh|pre-commit|psf|peaceiris|softprops|peter-evans|stefanzweifel|slsa-framework|hynek|JamesIves)\//;
// Docker's official images have no slash in their names. Only their `onbuild` tags install anything.
const PLAIN_IMAGE = /^(?!.*onbuild)([^/]+|.*\/(library|astral-sh|distroless|devcontainers|nvidia)\/.*|nvidia\/.*)$/;

interface Sources {
  sites: readonly Site[];
  hosts: readonly HostReader[];
  mentions: readonly Mention[];
  signs: ReadonlyMap<string, Required<Place>[]>;
}

/** What may read old files without naming them: a host, a build backend, or automation whose text is elsewhere. */
export function unseenReaders(migration: Migration, { sites, hosts, signs, mentions }: Sources): Mention[] {
  const { project, old } = migration;
  const placesOf = ({ source }: RegExp): Required<Place>[] => signs.get(source) ?? [];
  const reader = (
    kind: Mention["kind"],
    place: Required<Place> & { from?: number },
    files: Iterable<string>,
    use: string,
  ): Mention[] => {
    const ours = [...files].filter((file) => old.files.has(file));
    return ours.length > 0
      ? [
          {
            kind,
            place: { file: place.file, line: place.line },
            files: ours,
            ...reasonOfUse(use, ours),
            from: place.from ?? 0,
            to: 0,
          },
        ]
      : [];
  };
  const placeIn = ({ file, text }: Site, from: number): Required<Place> & { from: number } => ({
    file,
    from,
    line: lineNumber(text, from),
  });

  const jobs = sites.filter(({ kind }) => kind === "github");
  const stages = sites.filter(({ kind }) => kind === "stage");
  const ofWorkflows = [...groupBy(jobs, ({ file }) => file).values()].flatMap((inFile) => {
    const [found] = inFile.flatMap((job) => foreignCodeIn(job).map((action) => ({ job, action })));
    return found
      ? reader(
          "code",
          placeIn(found.job, found.action.from),
          old.files,
          `${found.action.name}, which is outside this repository, may install`,
        )
      : [];
  });
  const ofImages = stages.flatMap((stage) => {
    const [image] = stage.steps;
    const mayInstall = image?.kind === "image" && !PLAIN_IMAGE.test(image.name.text) && !installsPackages(stage);
    const beside = stage.file.replace(/[^/]*$/, "requirements.txt");
    return mayInstall
      ? reader(
          "installer",
          placeIn(stage, stage.from),
          [beside],
          `an \`ONBUILD\` instruction in the image ${image.name.text} may install`,
        )
      : [];
  });
  const namedBySetup = mentions.flatMap(({ kind, place, files }) =>
    place.file === "setup.py" && kind !== "prose" ? files : [],
  );
  const readByBuild = filesOfSetup(project.packaging).filter((file) => !namedBySetup.includes(file));
  return [
    ...hosts.flatMap(({ name, place, file }) =>
      reader("installer", place, [file], `${name} may automatically install`),
    ),
    ...reader("code", { file: "setup.py", line: 1 }, readByBuild, "the project's build reads"),
    ...placesOf(SHARED_DOCKERFILE)
      .filter(({ file }) => file.startsWith("../"))
      .flatMap((place) =>
        reader("code", place, old.files, "this line names a Dockerfile in another folder, which may install"),
      ),
    ...reader(
      "code",
      { file: "Procfile", line: 1 },
      isRefusedByHeroku(migration) ? ["requirements.txt"] : [],
      "the project may not run on any Python that Heroku supports with uv, so Heroku may still need",
    ),
    ...placesOf(FOREIGN_INSTALLER).flatMap((place) =>
      reader("code", place, old.files, "this line uses a build step from outside the repository, which may install"),
    ),
    ...ofWorkflows,
    ...ofImages,
  ];
}

/** What setup.py is known to read, though it may put the names together or leave them to pbr. */
function filesOfSetup({ usesPbr, setup, fileSettings, dependencies, extras }: Packaging): string[] {
  if (usesPbr) return ["requirements.txt", "test-requirements.txt"];
  const declared = setup?.hasScript && fileSettings.length === 0 ? [dependencies, ...extras.values()] : [];
  return declared.flatMap((each) => (each?.kind === "files" ? each.files : []));
}

function installsPackages({ steps, text }: Site): boolean {
  return blocksOf(steps).some(({ commands }) =>
    commands.some(({ from, to }) => INSTALLS_PACKAGES.test(text.slice(from, to))),
  );
}

/** A workflow of another repository, or the unknown actions of a job that sets Python up and installs nothing. */
function foreignCodeIn(job: Site): { name: string; from: number }[] {
  const actions = job.steps.filter((step) => step.kind === "action");
  const unknown = actions.filter(
    ({ name }) => name && ![KNOWN_ACTION, ...HARMLESS_ACTIONS].some((pattern) => pattern.test(name)),
  );
  const isIdle = actions.some(({ name }) => name === "actions/setup-python") && !installsPackages(job);
  return unknown.filter(({ name }) => isIdle || name.includes("/.github/workflows/"));
}
