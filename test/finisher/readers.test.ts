import { describe, expect, test } from "vitest";
import { TESTED_UV } from "../../src/locker/uv/uv.ts";
import { planFinish } from "../helpers/project.ts";

const FILES = {
  "requirements.txt": "web\n",
  "requirements-dev.txt": "-r requirements.txt\ntester\n",
  "requirements-docs.txt": "writer\n",
};
const ASKED = `UV_PROJECT_ENVIRONMENT="$(python3 -c 'import sys; print(sys.prefix)')"`;
const SYNC = "uv sync --locked --inexact";
const COPY_UV = `COPY --from=ghcr.io/astral-sh/uv:${TESTED_UV} /uv /usr/local/bin/`;

const finish = (files, ...flags) => planFinish({ ...FILES, ...files }, "--python=3.9", ...flags);
const rewritten = async (file, text, others) => (await finish({ [file]: text, ...others })).after[file];

describe("shell commands", () => {
  test.each([
    ["pip3 install -r requirements.txt", `${ASKED} ${SYNC} --no-dev`],
    [". v/bin/activate\npip install -qr requirements-dev.txt", `. v/bin/activate\n${SYNC} --active --quiet`],
    ["v/bin/pip install -r requirements-docs.txt", `UV_PROJECT_ENVIRONMENT=v ${SYNC} --only-group docs`],
    [".venv/bin/pip install \\\n  -r requirements.txt \\\n  -r requirements-docs.txt", `${SYNC} --no-dev --group docs`],
    [".venv/bin/pip install -U -r requirements-dev.txt", "uv sync --upgrade --inexact"],
    [".venv/bin/pip install -r requirements-dev.txt extra", `${SYNC}\n.venv/bin/pip install extra`],
    [".venv/bin/pip-sync requirements-dev.txt", "uv sync --locked"],
    [
      "if [ -f requirements-dev.txt ]; then .venv/bin/pip install -r requirements-dev.txt; fi # why",
      `if [ -f uv.lock ]; then ${SYNC}; fi # why`,
    ],
    [
      "pip install --target out -r requirements-dev.txt",
      'locked=$(mktemp) && uv export --frozen --quiet --no-hashes -o "$locked"\npip install --target out -r "$locked"',
    ],
    [
      "uv pip install -r requirements.txt $TORCH --extra-index-url https://cpu.example",
      "uv pip install -r pyproject.toml $TORCH --extra-index-url https://cpu.example",
    ],
  ])("%j", async (before, after) => {
    expect(await rewritten("setup.sh", `#!/bin/sh\n${before}\n`)).toBe(`#!/bin/sh\n${after}\n`);
  });

  test("line endings stay", async () => {
    expect(await rewritten("a.sh", "true\r\n.venv/bin/pip install -r requirements-dev.txt x\r\n")).toBe(
      `true\r\n${SYNC}\r\n.venv/bin/pip install x\r\n`,
    );
  });

  test.each([
    "pip install --newfangled -r requirements.txt",
    "pip install -r requirements.txt\r# a lone CR",
    "pip install -r requirements.txt\0",
    "pip install -r requirements.txt -r /elsewhere/more.txt",
    "sed -i /web/d requirements.txt\npip install -r requirements-dev.txt",
    "ssh host 'pip install -r requirements.txt'",
    "pip install -r requirements.txt 'core<2' --extra-index-url https://cpu.example",
  ])("%j is left, with the file that it reads", async (text) => {
    const { after, left } = await finish({ "setup.sh": text });
    expect(["setup.sh" in after, "requirements.txt" in after]).toEqual([false, false]);
    expect(left.join()).toContain("setup.sh:1");
  });

  test("a line that is only echoed or commented out keeps no file", async () => {
    const { after, deleted } = await finish({
      "a.sh": "# pip install -r requirements.txt\necho pip install -r requirements.txt\n",
    });
    expect(["a.sh" in after, deleted]).toEqual([false, Object.keys(FILES).sort()]);
  });
});

describe("callers of a script", () => {
  const script = { "scripts/deps.sh": "pip install -r requirements.txt\n" };

  test("a workflow gets uv", async () => {
    const workflow = "jobs:\n  a:\n    runs-on: ubuntu-latest\n    steps:\n      - run: ./scripts/deps.sh\n";
    expect(await rewritten(".github/workflows/a.yml", workflow, script)).toMatch(/setup-uv.*deps\.sh/s);
  });

  test("one that cannot get uv keeps the script as it is", async () => {
    const { after } = await finish({ ...script, Vagrantfile: 'config.vm.provision "shell", path: "scripts/deps.sh"' });
    expect(["scripts/deps.sh" in after, "requirements.txt" in after]).toEqual([false, false]);
  });

  test("the word make in prose or in a package list is no call", async () => {
    const others = { "app.py": "x = 'we make'\n", "a.cfg": "run = apt-get install make\n" };
    expect(await rewritten("Makefile", "all:\n\t.venv/bin/pip install -r requirements-dev.txt\n", others)).toContain(
      SYNC,
    );
  });
});

test.each([
  [
    "Makefile",
    "PIP = v/bin/pip\nv: requirements.txt requirements-dev.txt\n\t@$(PIP) install -r requirements-dev.txt\n",
    `PIP = v/bin/pip\nv: uv.lock\n\t@UV_PROJECT_ENVIRONMENT=v ${SYNC}\n`,
  ],
  [
    "Containerfile",
    "FROM python:3.12\nWORKDIR /app\nCOPY requirements*.txt ./\nRUN pip install -r requirements-dev.txt\n",
    `FROM python:3.12\n${COPY_UV}\nWORKDIR /app\nCOPY pyproject.toml uv.lock ./\nRUN UV_PROJECT_ENVIRONMENT=/usr/local ${SYNC}\n`,
  ],
  [
    ".travis.yml",
    "language: python\ninstall:\n  - pip install -r requirements-dev.txt\n",
    `language: python\ninstall:\n  - pip install uv==${TESTED_UV} && ${ASKED} ${SYNC}\n`,
  ],
  [
    ".devcontainer/devcontainer.json",
    '{\n  // why\n  "postCreateCommand": "pip install -r requirements-dev.txt"\n}\n',
    `{\n  // why\n  "postCreateCommand": "pip install uv==${TESTED_UV} && uv export --frozen --quiet --no-hashes -o /tmp/locked.txt && pip install -r /tmp/locked.txt"\n}\n`,
  ],
  [
    ".readthedocs.yaml",
    'build:\n  tools:\n    python: "3.12"\npython:\n  install:\n    - requirements: requirements-dev.txt\n',
    'build:\n  tools:\n    python: "3.12"\npython:\n  install:\n    - method: uv\n      command: sync\n      groups: [dev]\n',
  ],
  [
    "tox.ini",
    "[testenv]\nskip_install = true\ndeps =\n    -r requirements-docs.txt\n    helper\n",
    "[tox]\nrequires = tox>=4.22\n\n[testenv]\nskip_install = true\ndeps =\n    helper\ndependency_groups = docs\n",
  ],
  [
    "Dockerfile",
    "FROM python:3.12\nCOPY requirements.txt .\nRUN pip install -r requirements.txt\n",
    `FROM python:3.12\n${COPY_UV}\nCOPY pyproject.toml uv.lock ./\nRUN UV_PROJECT_ENVIRONMENT=/usr/local ${SYNC} --no-dev\n`,
  ],
  [
    "Dockerfile",
    "FROM python:3.12\nWORKDIR /a\nRUN --mount=type=bind,source=requirements.txt,target=requirements.txt \\\n    pip install -r requirements.txt\n",
    `FROM python:3.12\n${COPY_UV}\nWORKDIR /a\nRUN --mount=type=bind,source=pyproject.toml,target=pyproject.toml \\\n    --mount=type=bind,source=uv.lock,target=uv.lock \\\n    UV_PROJECT_ENVIRONMENT=/usr/local ${SYNC} --no-dev\n`,
  ],
  [
    ".circleci/config.yml",
    'steps:\n  - restore_cache:\n      key: d-{{ checksum "requirements.txt" }}\n',
    'steps:\n  - restore_cache:\n      key: d-{{ checksum "uv.lock" }}\n',
  ],
  [
    ".github/workflows/a.yml",
    "x:\n  key: a-${{ hashFiles('**/requirements*.txt') }}\n",
    "x:\n  key: a-${{ hashFiles('uv.lock') }}\n",
  ],
  ["MANIFEST.in", "include LICENSE requirements.txt\ninclude requirements-*.txt\n", "include LICENSE\n"],
  [".gitignore", "*.lock\n", "*.lock\n!uv.lock\n"],
  [
    "README.md",
    "Use requirements.\n\n```sh\n$ pip install -r requirements.txt\n$ python app.py\n```\n",
    "Use requirements.\n\n```sh\n$ uv sync\n$ . .venv/bin/activate\n$ python app.py\n```\n",
  ],
  ["CHANGELOG.md", "```sh\npip install -r requirements.txt\n```\n", undefined],
  ["Dockerfile", "FROM python:2.7\nCOPY . .\nRUN pip install -r requirements.txt\n", undefined],
])("%s", async (file, before, after) => {
  expect(await rewritten(file, before)).toBe(after);
});

test("pip-tools' rule and hook become uv's", async () => {
  const { after } = await planFinish({
    "requirements.in": "web\n",
    "requirements.txt": "# This file is autogenerated by pip-compile\nweb==1.0\n    # via -r requirements.in\n",
    Makefile: "requirements.txt: requirements.in\n\tpip-compile --upgrade $<\n",
    ".pre-commit-config.yaml":
      "repos:\n  - repo: https://git.example/pip-tools\n    rev: 7.4.1\n    hooks:\n      - id: pip-compile\n",
  });
  expect(after.Makefile).toBe("uv.lock: pyproject.toml\n\tuv lock --upgrade\n");
  expect(after[".pre-commit-config.yaml"]).toContain(
    `uv-pre-commit\n    rev: ${TESTED_UV}\n    hooks:\n      - id: uv-lock\n`,
  );
});

test("Heroku gets .python-version in place of runtime.txt", async () => {
  const { after, deleted } = await planFinish({
    "requirements.txt": "web",
    Procfile: "web: x",
    "runtime.txt": "python-3.12.4",
  });
  expect([after[".python-version"], deleted]).toEqual(["3.12\n", ["requirements.txt", "runtime.txt"]]);
});

test("beside an export, a hand-written file that was never converted stays", async () => {
  const { deleted } = await planFinish({
    "pyproject.toml": '[project]\nname = "demo"\nversion = "1"\nrequires-python = ">=3.9"\ndependencies = []\n',
    "uv.lock": "version = 1\n",
    "requirements.txt":
      "# This file was autogenerated by uv via the following command:\n#    uv export -o requirements.txt\n",
    "requirements-docs.txt": "writer\n",
  });
  expect(deleted).toEqual(["requirements.txt"]);
});

test("a file that code reads stays, with those that it includes", async () => {
  const { deleted, left } = await finish({ "launch.py": "open('requirements-dev.txt')" });
  expect([deleted, left]).toEqual([["requirements-docs.txt"], ["code launch.py:1"]]);
});
