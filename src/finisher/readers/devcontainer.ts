import { lineStart } from "../../support/text-edits.ts";
import type { FileReader } from "../reader.ts";
import { callsIn } from "../reader.ts";
import { checkoutPlaces } from "../shell/places.ts";
import { Shell } from "../shell/shell.ts";

const HOOK = /"(?:onCreate|updateContent|postCreate|postStart|postAttach)Command"\s*:\s*"((?:[^"\\\n]|\\.)*)"/g;

export const devcontainer: FileReader = {
  reads: (file) => /(^|\/)\.?devcontainer\.json$/.test(file),
  givesUv: true,
  rewrite(draft, move) {
    const places = checkoutPlaces(move, draft.file, draft.text);
    for (const { 0: whole, 1: command = "", index } of draft.text.matchAll(HOOK)) {
      if (/^\s*\/\//.test(draft.text.slice(lineStart(draft.text, index), index))) continue;
      // The container's user is seldom root, and pip then falls back on that user's home.
      const shell = new Shell(draft, move, {
        places,
        folder: ".",
        installsUv: true,
        ambient: "unfit",
        temporary: "/tmp/locked.txt",
        escape: (text) => JSON.stringify(text).slice(1, -1),
      });
      if (command.includes("\\")) for (const need of callsIn(command, move)) draft.blocks.add(need);
      else shell.run(command, index + whole.length - command.length - 1);
    }
  },
};
