import path from "node:path";
import { hostsIn } from "../detector/hosts/hosts.ts";
import type { Place } from "../support/diagnostics.ts";
import { projectPath } from "../support/files.ts";
import { type Above, foldersAround } from "./above.ts";
import type { Migration } from "./migration.ts";

/** A host that may find an old file by its name. */
export interface HostReader {
  name?: string;
  place: Required<Place>;
  file: string;
}

/** A host's settings may lie beside the requirements.txt that it installs, or in any folder above that. */
export function hostReaders({ project, old }: Migration, above: Above | undefined): HostReader[] {
  const isForDevelopment = (file: string): boolean => /^(docs?|tests?)\//.test(file);
  const candidates = [...old.files].filter(
    (file) => path.posix.basename(file) === "requirements.txt" && !isForDevelopment(file),
  );
  const outer = above
    ? foldersAround(above.ownFolder)
        .flatMap((folder) => hostsIn(above.repository, above.files, folder))
        .map(({ host, place }) => ({
          host,
          place: { ...place, file: projectPath(project.root, above.repository.root, place.file) },
        }))
    : [];
  return candidates.flatMap((file) =>
    [...foldersAround(file).flatMap((folder) => hostsIn(project.repository, [...old.tree], folder)), ...outer]
      .filter(({ host }) => host.reads === "name")
      .map(({ host, place }) => ({ name: host.name, place, file })),
  );
}
