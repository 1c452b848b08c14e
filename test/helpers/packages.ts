import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import path from "node:path";
import { strToU8, zipSync } from "fflate";
import { onTestFinished } from "vitest";
import { commitAll, git, makeProject, snapshot, writeFiles } from "./project.ts";

function partsOf(release) {
  const [name, version] = release.split("==");
  return { name, version, stem: `${name.replaceAll("-", "_")}-${version}` };
}

function wheelFiles(release, { requires = [], extras = [], python, code = "", modules } = {}, tag = "py3-none-any") {
  const { name, version, stem } = partsOf(release);
  const headers = [
    `Name: ${name}`,
    `Version: ${version}`,
    ...requires.map((line) => `Requires-Dist: ${line}`),
    ...extras.map((extra) => `Provides-Extra: ${extra}`),
    ...(python ? [`Requires-Python: ${python}`] : []),
  ];
  const files = {
    ...(modules ?? { [`${name.replaceAll("-", "_")}.py`]: code }),
    [`${stem}.dist-info/METADATA`]: `Metadata-Version: 2.1\n${headers.join("\n")}\n`,
    [`${stem}.dist-info/WHEEL`]: `Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: ${tag}\n`,
  };
  const record = `${stem}.dist-info/RECORD`;
  return { ...files, [record]: [...Object.keys(files), record].map((file) => `${file},,\n`).join("") };
}

export function wheelOf(release, facts, tag) {
  const entries = Object.entries(wheelFiles(release, facts, tag)).map(([name, text]) => [name, strToU8(text)]);
  return Buffer.from(zipSync(Object.fromEntries(entries), { mtime: new Date(2020, 0, 1) }));
}

export function hashOf(bytes) {
  return createHash("sha256").update(bytes).digest("hex");
}

/** A source tree with a backend of its own, which runs `facts.sdist` first. */
function sourceTree(release, facts = {}) {
  const { name, version, stem } = partsOf(release);
  const wheel = `${partsOf(facts.builds ?? release).stem}-py3-none-any.whl`;
  const root = makeProject({}, stem);
  writeFiles(root, {
    "pyproject.toml": `[build-system]\nrequires = ${JSON.stringify(facts.buildRequires ?? [])}\nbuild-backend = "backend"\nbackend-path = ["."]\n`,
    "built.zip": wheelOf(facts.builds ?? release, facts),
    // With static metadata, uv builds it only to install it.
    ...(facts.static ? { "PKG-INFO": `Metadata-Version: 2.2\nName: ${name}\nVersion: ${version}\n` } : {}),
    "backend.py": `import shutil\n${facts.sdist ?? ""}\ndef build_wheel(folder, *_, **__):\n    shutil.copy("built.zip", folder + "/${wheel}")\n    return "${wheel}"\n`,
  });
  return root;
}

/** The facts of a release that has only a source archive, whose build fails at install time with this message. */
export function unbuildable(message) {
  return { tags: [], static: true, sdist: `raise SystemExit(${JSON.stringify(message)})` };
}

export function gitPackage(release) {
  const root = sourceTree(release);
  commitAll(root, "v1");
  return root;
}

function filesOf(release, facts) {
  const { stem } = partsOf(release);
  const wheels = (facts.tags ?? ["py3-none-any"]).map((tag) => [`${stem}-${tag}.whl`, wheelOf(release, facts, tag)]);
  if (facts.sdist === undefined) return wheels;
  return [
    ...wheels,
    [`${stem}.tar.gz`, execFileSync("tar", ["-czf", "-", stem], { cwd: path.dirname(sourceTree(release, facts)) })],
  ];
}

const REAL_WHEELS = new Map();

function realWheel(file) {
  if (!REAL_WHEELS.has(file)) REAL_WHEELS.set(file, readFileSync(file));
  return REAL_WHEELS.get(file);
}

/** Serves releases such as `{ "web==1.0": { requires: ["core"] } }` on loopback until the test ends. */
export async function serveIndex(releases, { login, onRequest, under = "", refusal } = {}) {
  const pages = new Map();
  // These keys stand for real wheels: the build backends, for a project that is a package, and pip.
  const realWheels = { backends: process.env.TEST_BACKENDS, realPip: process.env.TEST_PIP_WHEEL };
  for (const [key, folder] of Object.entries(realWheels)) {
    for (const file of key in releases ? readdirSync(folder) : []) {
      const page = `/${file.split("-")[0].replaceAll("_", "-").toLowerCase()}/`;
      pages.set(page + file, realWheel(path.join(folder, file))).set(page, `<a href="${file}">${file}</a>`);
    }
  }
  for (const [release, facts] of Object.entries(releases).filter(([name]) => !(name in realWheels))) {
    const page = `${under}/${partsOf(release).name}/`;
    const attributes =
      (facts.python ? ` data-requires-python="${facts.python.replaceAll(">", "&gt;").replaceAll("<", "&lt;")}"` : "") +
      (facts.uploaded ? ` data-upload-time="${facts.uploaded}T12:00:00Z"` : "") +
      (facts.yanked ? ' data-yanked=""' : "");
    for (const [file, bytes] of filesOf(release, facts)) {
      pages.set(page + file, bytes);
      pages.set(page, `${pages.get(page) ?? ""}<a href="${file}#sha256=${hashOf(bytes)}"${attributes}>${file}</a>\n`);
    }
  }
  return (await serve(pages, { login, onRequest, refusal })) + under;
}

/** Serves a git package over git's plain HTTP protocol. */
export async function serveGit(release, login) {
  const root = gitPackage(release);
  git(root, "update-server-info");
  const files = Object.entries(snapshot(path.join(root, ".git")));
  const pages = new Map(files.map(([name, bytes]) => [`/lib.git/${name}`, Buffer.from(bytes, "latin1")]));
  return `${await serve(pages, { login })}/lib.git`;
}

async function serve(pages, { login, onRequest, refusal = 401 }) {
  const server = createServer((request, response) => {
    if (onRequest) return onRequest();
    const refused = login && request.headers.authorization !== `Basic ${btoa(login)}`;
    const body = refused ? undefined : pages.get(request.url.split("?")[0]);
    response.writeHead(refused ? refusal : body ? 200 : 404, {
      "Content-Type": "text/html",
      "WWW-Authenticate": "Basic",
      "Content-Length": Buffer.byteLength(body ?? ""),
    });
    response.end(body);
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return `http://127.0.0.1:${server.address().port}`;
}
