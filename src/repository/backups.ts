import { type Diagnostic, diagnostic } from "../support/diagnostics.ts";
import { firstLineWithSecret } from "../support/secrets.ts";
import type { Backup } from "../support/transaction.ts";
import { kindOfFile } from "./file-kinds.ts";
import { isCommitted, isInLastCommit } from "./git.ts";

/** Dockerfile.backup may also build an image that makes backups, but then it is committed. */
export function isBackup(root: string, file: string): boolean {
  return /\.backup(\.\d+)?$/.test(file) && !(kindOfFile(file) === "dockerfile" && isInLastCommit(root, file));
}

/** pyproject.toml always keeps its backup. Any other file keeps it unless git can bring back the very same bytes. */
export function backupsToKeep(root: string, backups: readonly Backup[]): Backup[] {
  return backups.filter(({ file, bytes }) => file === "pyproject.toml" || !isCommitted(root, file, bytes));
}

/** A file may have been kept out of git because of its password, and the rule that did so does not cover its backup. */
export function secretsInBackups(backups: readonly Backup[]): Diagnostic[] {
  return backups.flatMap(({ file, backup, bytes }) => {
    const line = firstLineWithSecret(bytes);
    if (!line) return [];
    const message = `this backup of ${file} has a password or token in clear text`;
    const hint = `Do not commit ${backup}, and delete it when you no longer need it.`;
    return [diagnostic("secret-exposed", message, { place: { file: backup, line }, hint })];
  });
}
