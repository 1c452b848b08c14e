import path from "node:path";
import { escapeRegExp } from "../../support/text.ts";
import { readBlock } from "./shell.ts";
import type { SiteReader } from "./site.ts";

const SHELL_AS_INTERPRETER = /^#! *\S*\/(env +)?(ba|da|z)?sh\b/;

export const shellScript: SiteReader = {
  reads: (file, start) => /\.(ba)?sh$/.test(file) || SHELL_AS_INTERPRETER.test(start),
  sitesIn(file, text) {
    const name = path.posix.basename(file);
    // A name without an ending, such as `install`, counts only after a slash.
    const pattern = new RegExp(`${name.includes(".") ? "(?<![\\w.-])" : "/"}${escapeRegExp(name)}(?![\\w./-])`);
    const outsideSigns = [{ pattern, meaning: "may run this script on a machine without uv" }];
    return [{ kind: "script", file, text, from: 0, to: text.length, steps: [readBlock(text, 0)], outsideSigns }];
  },
};
