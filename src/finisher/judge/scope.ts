import path from "node:path";
import type { Variable, Word } from "../sites/site.ts";

/** The project's folder, wherever it is checked out. */
export const CHECKOUT = "/<checkout>";
/** It stands on both sides of the name of a variable whose value is not known. */
const UNKNOWN = "\0";
export const INHERITED_PATH = `${UNKNOWN}PATH${UNKNOWN}`;

// `$(dirname "$0")`, alone or as in `$(cd "$(dirname "$0")/.." && pwd)`, without the quotes.
const FOLDER_OF_SCRIPT =
  /^(?:\$\(cd (?:-- )?)?(?:\$\(dirname (?:-- )?\$\{?(?:0|BASH_SOURCE(?:\[0\])?)\}?\)|`dirname \$0`|\$\{0%\/\*\})((?:\/\.\.)*)\/?(?:(?: &?> ?\/dev\/null)?(?: 2>&1)?(?: &&|;) pwd(?: -P)?\))?$/;
const NAMES_OF_CHECKOUT = /^(GITHUB_WORKSPACE|github\.workspace|CI_PROJECT_DIR|\$\(git rev-parse --show-toplevel\))$/;

export function isKnown(value: string): boolean {
  return !value.includes(UNKNOWN);
}

export function isWithin(inner: string, folder: string): boolean {
  return inner === folder || inner.startsWith(folder === "/" ? "/" : `${folder}/`);
}

/**
 * The variables and the current folder of one shell. A value that is not known keeps its name, so two paths that are
 * written with the same variable are still seen to be the same.
 */
export class Scope {
  folder: string;
  /** A script is taken to be run from the project's folder until it changes folders itself. */
  isFolderAssumed = false;
  private readonly variables: Map<string, string>;
  private readonly file: string;

  constructor(file: string, folder: string, variables: ReadonlyMap<string, string> = new Map()) {
    this.file = file;
    this.folder = folder;
    this.variables = new Map(variables);
  }

  copy(): Scope {
    return Object.assign(new Scope(this.file, this.folder, this.variables), { isFolderAssumed: this.isFolderAssumed });
  }

  has(name: string): boolean {
    return this.variables.has(name);
  }

  get(name: string): string {
    const plain = name.replace(/["']/g, "").replace(/\( +| +\)| +/g, (blanks) => blanks.trim() || " ");
    const upwards = FOLDER_OF_SCRIPT.exec(plain)?.[1];
    if (upwards !== undefined) return path.posix.join(CHECKOUT, this.file, "..", upwards);
    if (name === "CURDIR") return path.posix.join(CHECKOUT, this.file, "..");
    if (name === "PWD") return this.folder;
    return this.variables.get(name) ?? (NAMES_OF_CHECKOUT.test(name) ? CHECKOUT : UNKNOWN + name + UNKNOWN);
  }

  set(name: string, value: string): void {
    this.variables.set(name, value);
  }

  assign({ name, value }: Variable, isConditional = false): void {
    // A new name makes the unknown value differ from any that the variable had before.
    const unknown = `${UNKNOWN}${this.get(name).replaceAll(UNKNOWN, "")}'${UNKNOWN}`;
    this.set(name, value && !isConditional ? this.valueOf(value) : unknown.slice(-200));
  }

  valueOf({ parts }: Word): string {
    const value = parts.map((part) => (typeof part === "string" ? part : this.get(part.variable))).join("");
    // Variables that are made of each other can double in length with every line.
    return value.length > 4000 ? UNKNOWN : value;
  }

  /** The words of a command. A variable without quotes may stand for several, as `PIP = python -m pip` does. */
  valuesOf(words: readonly Word[]): string[] {
    return words.flatMap((word) => {
      const isSplit = !/["'\\]/.test(word.text) && word.parts.some((part) => typeof part !== "string");
      return isSplit ? this.valueOf(word).split(/\s+/).filter(Boolean) : [this.valueOf(word)];
    });
  }

  resolve(written: string): string {
    // An unknown folder has an unknown parent.
    if (!isKnown(this.folder + written) && written.includes("..")) return `/${UNKNOWN}`;
    return path.posix.resolve(written.startsWith(`${UNKNOWN}HOME`) ? "/" : this.folder, written);
  }
}
