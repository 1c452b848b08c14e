import { expect, test } from "vitest";
import { commitAll, makeProject, read, snapshot } from "../helpers/project.ts";
import { forThisPython, transcriber } from "../helpers/transcript.ts";

function copyOf(fixture) {
  const files = Object.entries(snapshot(`fixtures/${fixture}`)).map(([name, text]) => [name, forThisPython(text)]);
  return makeProject(Object.fromEntries(files), fixture);
}

// These stand for the real releases, with their versions and the one change that breaks Flask-Login 0.6.2.
const THEN = { uploaded: "2023-08-01" };
const NOW = { uploaded: "2025-01-01" };
const FLASK_RELEASES = {
  "flask==2.3.3": {
    uploaded: "2023-08-21",
    requires: ["blinker", "click", "itsdangerous", "jinja2", "werkzeug"],
    code: "Flask = 1",
  },
  "flask-login==0.6.2": {
    ...THEN,
    requires: ["flask", "werkzeug"],
    code: "from werkzeug.urls import url_decode\nLoginManager = 1",
  },
  "werkzeug==2.3.7": { ...THEN, modules: { "werkzeug/__init__.py": "", "werkzeug/urls.py": "url_decode = 1" } },
  "werkzeug==3.1.9": { ...NOW, modules: { "werkzeug/__init__.py": "", "werkzeug/urls.py": "" } },
  "blinker==1.6.2": THEN,
  "blinker==1.9.0": NOW,
  "click==8.1.7": { ...THEN, requires: ["colorama; sys_platform == 'win32'"] },
  "click==8.5.1": NOW,
  "colorama==0.4.6": THEN,
  "itsdangerous==2.1.2": THEN,
  "itsdangerous==2.2.0": NOW,
  "jinja2==3.1.2": { ...THEN, requires: ["markupsafe"] },
  "jinja2==3.1.6": { ...NOW, requires: ["markupsafe"] },
  "markupsafe==2.1.3": THEN,
  "markupsafe==3.0.4": NOW,
  "pyyaml==6.0.1": { ...THEN, modules: { "yaml.py": "" } },
};

test("the README's transcript of running a clone is what a run prints", async () => {
  const req2uv = await transcriber(copyOf("old-clone"), FLASK_RELEASES);
  const { status, text } = await req2uv("--revive", "--non-interactive");
  expect(status).toBe(0);
  expect(read(".", "README.md")).toContain(`${text}\`\`\``);
});

test("the README's transcript of a migration is what a run prints", async () => {
  const root = copyOf("service");
  commitAll(root);
  const req2uv = await transcriber(root, { "six==1.16.0": {}, "iniconfig==2.0.0": {} });
  const { status, text } = await req2uv("--finish", "--non-interactive");
  expect(status).toBe(0);
  expect(read(".", "README.md")).toContain(`${text}\`\`\``);
});
