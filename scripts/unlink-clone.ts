// Before `npm install --global git+…` packs its temporary clone, it links that clone as the global package. It then
// unpacks through the link and deletes the clone. A real folder in the link's place makes the install survive.
import { lstatSync, mkdirSync, readlinkSync, realpathSync, unlinkSync } from "node:fs";
import path from "node:path";

const prefix = process.env.npm_config_global_prefix;
const clone = realpathSync(".");
if (prefix && path.basename(clone).startsWith("git-clone")) {
  const installed = path.join(prefix, process.platform === "win32" ? "" : "lib", "node_modules", "req2uv");
  const isLink = lstatSync(installed, { throwIfNoEntry: false })?.isSymbolicLink();
  if (isLink && path.resolve(path.dirname(installed), readlinkSync(installed)) === clone) {
    unlinkSync(installed);
    mkdirSync(installed);
  }
}
