import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { type Zippable, zipSync } from "fflate";
import manifest from "../package.json" with { type: "json" };
import { defineCommand } from "../src/cli/command.ts";
import { bashCompletion, fishCompletion, manPage, zshCompletion } from "./manual.ts";
import { binaryOf, executableOf, TARGETS, type Target, targetsIn } from "./platform.ts";

const UNIX = 3;
const LARGEST_WHEEL = 100_000_000;

function buildWheel(target: Target): void {
  const stem = `req2uv-${manifest.version}`;
  const tag = `py3-none-${TARGETS[target].wheelTag}`;
  const command = defineCommand();
  const texts = {
    [`${stem}.data/data/share/man/man1/req2uv.1`]: manPage(command),
    [`${stem}.data/data/share/bash-completion/completions/req2uv`]: bashCompletion(command),
    [`${stem}.data/data/share/zsh/site-functions/_req2uv`]: zshCompletion(command),
    [`${stem}.data/data/share/fish/vendor_completions.d/req2uv.fish`]: fishCompletion(command),
    [`${stem}.dist-info/METADATA`]: [
      "Metadata-Version: 2.1",
      "Name: req2uv",
      `Version: ${manifest.version}`,
      `Summary: ${manifest.description}`,
      "Description-Content-Type: text/markdown",
      "",
      readFileSync("README.md", "utf8"),
    ].join("\n"),
    [`${stem}.dist-info/WHEEL`]: `Wheel-Version: 1.0\nGenerator: req2uv\nRoot-Is-Purelib: false\nTag: ${tag}\n`,
  };
  const script = `${stem}.data/scripts/${executableOf(target)}`;
  const files = new Map([[script, readFileSync(binaryOf(target))]]);
  for (const [name, text] of Object.entries(texts)) files.set(name, Buffer.from(text));

  const record = `${stem}.dist-info/RECORD`;
  const rows = [...files].map(
    ([name, bytes]) => `${name},sha256=${createHash("sha256").update(bytes).digest("base64url")},${bytes.length}`,
  );
  files.set(record, Buffer.from(`${[...rows, `${record},,`].join("\n")}\n`));

  const entries: Zippable = {};
  for (const [name, bytes] of files)
    entries[name] = [bytes, { os: UNIX, attrs: (name === script ? 0o100755 : 0o100644) * 0x10000 }];
  const wheel = zipSync(entries, { level: 9, mem: 12, mtime: new Date(2020, 0, 1) });
  if (wheel.length >= LARGEST_WHEEL) throw new Error(`the wheel has ${wheel.length} bytes, more than an index accepts`);
  writeFileSync(`dist/${stem}-${tag}.whl`, wheel);
  console.log(`dist/${stem}-${tag}.whl`);
}

for (const target of targetsIn(process.argv.slice(2))) buildWheel(target);
