import path from "node:path";
import type { FileReader } from "../reader.ts";
import { checkoutPlaces } from "../shell/places.ts";
import { Shell } from "../shell/shell.ts";
import { commandsIn } from "../shell/syntax.ts";

export const shellScript: FileReader = {
  reads: (file, text) => /\.(ba)?sh$/.test(file) || (!/\.\w+$/.test(file) && /^#!.*\b(ba|da|z)?sh\b/.test(text)),
  givesUv: true,
  parses: (text) => !!commandsIn(text),
  rewrite(draft, move) {
    const own = path.posix.dirname(draft.file);
    // A script beside a namesake of the root's file may be run from either folder.
    const isAmbiguous = own !== "." && [...move.old.files].some((file) => move.old.tree.has(`${own}/${file}`));
    const beside = move.old.under(own).some((file) => draft.text.includes(` ${path.posix.relative(own, file)}`));
    const places = checkoutPlaces(move, draft.file, draft.text);
    const shell = new Shell(draft, move, {
      places,
      folder: isAmbiguous ? undefined : beside ? own : ".",
      hasLines: true,
    });
    shell.run(draft.text, 0);
    shell.dropUnusedVariables();
    if (shell.needsUv) draft.needsUv.add(draft.file);
  },
};
