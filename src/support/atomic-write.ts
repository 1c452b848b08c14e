import * as fs from "node:fs";
import { renamePatiently } from "./platform.ts";

/**
 * Writes a draft beside the target and renames it, so that the target is always whole. The file gets the mode and
 * the owner of `like`. `beforeRename` may throw to leave the target alone.
 */
export function writeAtomically(
  target: string,
  bytes: Buffer,
  like: fs.Stats | undefined,
  beforeRename?: () => void,
): void {
  const draft = `${target}.${process.pid}-${Date.now().toString(36)}.tmp`;
  const descriptor = fs.openSync(draft, "wx", like?.mode);
  try {
    try {
      fs.writeFileSync(descriptor, bytes);
      if (like) {
        keepOwner(descriptor, like);
        fs.fchmodSync(descriptor, like.mode);
        // The rename must not reach the disk before the bytes that replace the user's.
        fs.fsyncSync(descriptor);
      }
    } finally {
      fs.closeSync(descriptor);
    }
    beforeRename?.();
    renamePatiently(draft, target);
  } catch (error) {
    fs.rmSync(draft, { force: true });
    throw error;
  }
}

function keepOwner(descriptor: number, { uid, gid }: fs.Stats): void {
  try {
    fs.fchownSync(descriptor, uid, gid);
  } catch {
    // Only root may give a file to another user.
  }
}
