import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import path from "node:path";

const COMMON_PACKAGES =
  `alembic anyio arrow attrs babel beautifulsoup4 boto3 cachetools celery click colorama cryptography
  django fastapi filelock flask gunicorn httpx jinja2 jsonschema lxml markdown marshmallow more-itertools numpy openpyxl
  packaging pandas pillow platformdirs psutil pydantic pygments pyjwt python-dotenv pytz pyyaml redis requests rich
  sentry-sdk sqlalchemy structlog tabulate tenacity tomlkit tqdm typer uvicorn websockets`.split(/\s+/);
const MODULES: Record<string, string> = {
  beautifulsoup4: "bs4",
  pillow: "PIL",
  pyjwt: "jwt",
  "python-dotenv": "dotenv",
  pyyaml: "yaml",
};
const FILES_PER_FOLDER = 100;

function project(folder: string, requirements: string): string {
  mkdirSync(folder, { recursive: true });
  writeFileSync(path.join(folder, "requirements.txt"), requirements);
  execFileSync("git", ["init", "--quiet"], { cwd: folder });
  return folder;
}

export function ordinaryProject(folder: string): string {
  return project(folder, `${COMMON_PACKAGES.join("\n")}\n`);
}

/** The test file holds a package of the main set back, which is a reason to ask pip. */
export function heldBackProject(folder: string): string {
  writeFileSync(path.join(ordinaryProject(folder), "requirements-test.txt"), "tabulate<0.9\n");
  return folder;
}

/** An application of 50 requirements, whose app.py imports each of them and does nothing else. */
export function importingProject(folder: string): string {
  const imports = COMMON_PACKAGES.map((name) => `import ${MODULES[name] ?? name.replaceAll("-", "_")}\n`);
  writeFileSync(path.join(ordinaryProject(folder), "app.py"), imports.join(""));
  return folder;
}

/**
 * As `pip-compile --generate-hashes` lays it out: each of a requirement's two hashes has a continued line of its own.
 * A `# via` note follows, which `--no-annotate` leaves out.
 */
export function hashedProject(folder: string, requirements: number, { hasViaNotes = false } = {}): string {
  const hash = (seed: string): string => `--hash=sha256:${createHash("sha256").update(seed).digest("hex")}`;
  const note = hasViaNotes ? "    # via -r requirements.in\n" : "";
  const lines = (_: unknown, number: number): string =>
    `package-${number}==1.${number} \\\n    ${hash(`a${number}`)} \\\n    ${hash(`b${number}`)}\n${note}`;
  return project(folder, Array.from({ length: requirements }, lines).join(""));
}

export function largeTree(folder: string, files: number): string {
  for (let number = 0; number < files; number++) {
    const group = Math.floor(number / FILES_PER_FOLDER);
    const parent = path.join(folder, `part${group % 10}`, `folder${group}`);
    if (number % FILES_PER_FOLDER === 0) mkdirSync(parent, { recursive: true });
    writeFileSync(path.join(parent, `module${number}.py`), "");
  }
  return ordinaryProject(folder);
}
