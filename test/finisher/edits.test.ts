import { describe, expect, test } from "vitest";
import { TESTED_UV } from "../../src/locker/uv/uv.ts";
import { COMPILED, finish, job, VENV } from "../helpers/finishing.ts";
import { planFinish } from "../helpers/project.ts";

const UV_IN_IMAGE = `COPY --from=ghcr.io/astral-sh/uv:${TESTED_UV} /uv /bin/
ENV UV_PROJECT_ENVIRONMENT=/usr/local UV_COMPILE_BYTECODE=1`;
const SETUP_UV = `      - uses: astral-sh/setup-uv@v10.0.1
        with:
          version: "${TESTED_UV}"
`;
const INTO_SETUP_PYTHON = "        env:\n          UV_PROJECT_ENVIRONMENT: ${{ env.pythonLocation }}\n";
const WORKFLOW = ".github/workflows/ci.yml";

const edited = async (file, text, others) => (await finish({ [file]: text, ...others })).after[file];

describe("a script", () => {
  test.each([
    [
      ". v/bin/activate\npip install -qr requirements-dev.txt",
      ". v/bin/activate\nuv sync --locked --active --python v",
    ],
    [
      "v/bin/pip install -r requirements-docs.txt",
      "UV_PROJECT_ENVIRONMENT=v uv sync --locked --only-group docs --python v",
    ],
    [
      "v/bin/pip install -U pip\nv/bin/pip install \\\n  -r requirements.txt\nv/bin/pip install -r requirements-docs.txt # why",
      "UV_PROJECT_ENVIRONMENT=v uv sync --locked --no-dev --group docs --python v",
    ],
    [
      "v/bin/pip install helper && CC=cc v/bin/pip install -r requirements-dev.txt > log",
      "v/bin/pip install helper && CC=cc UV_PROJECT_ENVIRONMENT=v uv sync --locked --inexact --python v > log",
    ],
    [
      "if [ -f requirements-dev.txt ]; then v/bin/pip install -r requirements-dev.txt; fi # why",
      "UV_PROJECT_ENVIRONMENT=v uv sync --locked --python v # why",
    ],
  ])("%j", async (before, after) => {
    expect(await edited("setup.sh", `${VENV}${before}\n`)).toBe(`${VENV}${after}\n`);
  });

  test("keeps its line endings, and the quotes of its names", async () => {
    expect(await edited("a.sh", "python3 -m venv 'a$b'\r\n'a$b/bin/pip' install -r requirements-dev.txt\r\n")).toBe(
      "python3 -m venv 'a$b'\r\nUV_PROJECT_ENVIRONMENT='a$b' uv sync --locked --python 'a$b'\r\n",
    );
  });

  test("keeps the Python of its environment, whatever .python-version says", async () => {
    const text = "python3.11 -m venv .venv\n.venv/bin/pip install -r requirements-dev.txt\n";
    expect(await edited("a.sh", text, { ".python-version": "3.12\n" })).toContain(
      "uv sync --locked --inexact --python .venv\n",
    );
    expect(await edited("a.sh", text, { ".python-version": "3.11\n" })).toContain("uv sync --locked --inexact\n");
  });

  test("removes nothing that another script may have installed", async () => {
    const other = { "tools.sh": "v/bin/pip install helper\n" };
    expect(await edited("a.sh", `${VENV}v/bin/pip install -r requirements-dev.txt\n`, other)).toContain("--inexact");
  });
});

describe("a Dockerfile", () => {
  test.each([
    [
      "WORKDIR /app\nRUN pip install -U pip\nCOPY requirements*.txt ./\nRUN pip install -r requirements-dev.txt\n",
      `WORKDIR /app\n${UV_IN_IMAGE}\nCOPY pyproject.toml uv.lock ./\nRUN uv sync --locked\n`,
    ],
    [
      'COPY ["app.py", "requirements.txt", "/tmp/"]\nRUN pip install -r /tmp/requirements.txt && rm /tmp/requirements.txt\n',
      `${UV_IN_IMAGE}\nCOPY pyproject.toml uv.lock /\nCOPY ["app.py", "/tmp/"]\nRUN uv sync --locked --no-dev\n`,
    ],
    [
      "WORKDIR /app\nCOPY * ./\nRUN pip install -r requirements-dev.txt && rm -r ~/.cache/pip\n",
      `WORKDIR /app\n${UV_IN_IMAGE} UV_NO_CACHE=1\nCOPY pyproject.toml uv.lock ./\nCOPY * ./\nRUN uv sync --locked\n`,
    ],
    [
      "COPY requirements.txt /srv/app/\nRUN pip install -r /srv/app/requirements.txt\n",
      `${UV_IN_IMAGE}\nCOPY pyproject.toml uv.lock /srv/app/\nRUN uv sync --locked --no-dev --project /srv/app\n`,
    ],
    [
      "COPY . /src\nRUN --mount=type=cache,target=/root/.cache/pip pip install -r /src/requirements-dev.txt\n",
      `${UV_IN_IMAGE} UV_LINK_MODE=copy\nCOPY . /src\nRUN --mount=type=cache,target=/root/.cache/uv uv sync --locked --project /src\n`,
    ],
    [
      `COPY ["requirements.txt", "/my app/"]\nRUN cd '/my app' && pip install -r requirements.txt\n`,
      `${UV_IN_IMAGE}\nCOPY ["pyproject.toml", "uv.lock", "/my app/"]\nRUN cd '/my app' && uv sync --locked --no-dev\n`,
    ],
  ])("%j", async (before, after) => {
    expect(await edited("Dockerfile", `FROM python:3.12\n${before}`, { "app.py": "" })).toBe(
      `FROM python:3.12\n${after}`,
    );
  });

  test("keeps the copy of a file that the program reads", async () => {
    const text = "FROM python:3.12\nCOPY requirements.txt .\nRUN pip install -r requirements.txt\n";
    expect(await edited("Dockerfile", text, { "app.py": "open('requirements.txt')" })).toContain(
      "COPY requirements.txt .",
    );
  });
});

describe("a workflow", () => {
  const install = "      - run: pip install -r requirements-dev.txt\n";

  test("gets setup-uv with its Python, and loses pip's cache", async () => {
    const before = job(`          cache: pip\n          cache-dependency-path: requirements-dev.txt\n${install}`);
    const after = `${SETUP_UV}          python-version: "3.12"\n      - run: uv sync --locked\n${INTO_SETUP_PYTHON}`;
    expect(await edited(WORKFLOW, before)).toBe(job(after));
  });

  test("names its Python to uv itself where setup-uv would not take the version", async () => {
    const text = await edited(WORKFLOW, job(install).replace('"3.12"', "3.x"), { ".python-version": "3.11\n" });
    expect(text).toContain(`${SETUP_UV}      - run: uv sync --locked --python "\${{ env.pythonLocation }}"\n`);
  });

  test.each([
    [
      "paths:\n      - requirements.txt\n      - 'requirements-*.txt'",
      "paths:\n      - pyproject.toml\n      - uv.lock",
    ],
    ["paths: ['**.txt']", "paths: ['pyproject.toml', 'uv.lock', '**.txt']"],
    ["paths: ['src/**', 'requirements*.txt']", "paths: ['src/**', 'pyproject.toml', 'uv.lock']"],
    ["paths:\n      - pyproject.toml\n      - requirements.txt", "paths:\n      - pyproject.toml\n      - uv.lock"],
  ])("watches the new files in place of %j", async (before, after) => {
    const text = (filter) => `on:\n  push:\n    ${filter}\njobs: {}\n`;
    expect(await edited(WORKFLOW, text(before))).toBe(text(after));
  });

  test("does not come to ignore the lock", async () => {
    expect(await edited(WORKFLOW, "on:\n  push:\n    paths-ignore: [requirements-dev.txt]\n")).toBeUndefined();
  });

  test("takes a time that grows as its size does", async () => {
    const timeOf = async (jobs) => {
      const [head, body] = job(install).split("  test:\n");
      const text = head + Array.from({ length: jobs }, (_, at) => `  job${at}:\n${body}`).join("");
      const start = performance.now();
      expect((await edited(WORKFLOW, text)).split("uv sync")).toHaveLength(jobs + 1);
      return performance.now() - start;
    };
    expect(await timeOf(3200)).toBeLessThan((await timeOf(400)) * 24);
  });
});

test.each([
  [
    "Makefile",
    "PIP = v/bin/pip\nv: requirements.txt requirements-dev.txt\n\tpython3 -m venv v\n\t@$(PIP) install -r requirements-dev.txt\n",
    "v: uv.lock\n\tpython3 -m venv v\n\t@UV_PROJECT_ENVIRONMENT=v uv sync --locked --python v\n",
  ],
  [
    "justfile",
    'env := ".venv"\n\nmake-env:\n    python3 -m venv {{env}}\n\ninstall: make-env\n    {{env}}/bin/pip install -r requirements-dev.txt\n',
    'env := ".venv"\n\nmake-env:\n    python3 -m venv {{env}}\n\ninstall: make-env\n    uv sync --locked --inexact --python {{env}}\n',
  ],
  [
    ".gitlab-ci.yml",
    "image: python:3.11\nbefore_script:\n  - pip install -r requirements-dev.txt\ntest:\n  script: tester\n",
    `image: python:3.11\nbefore_script:\n  - pip install uv==${TESTED_UV}\n  - export UV_PROJECT_ENVIRONMENT=/usr/local\n  - uv sync --locked\ntest:\n  script: tester\n`,
  ],
  [
    ".readthedocs.yaml",
    'build:\n  tools:\n    python: "3.12"\npython:\n  install:\n    - requirements: requirements-docs.txt\n',
    `build:\n  tools:\n    python: "3.12"\n  jobs:\n    post_install:\n      - pip install uv==${TESTED_UV}\n      - UV_PROJECT_ENVIRONMENT=$READTHEDOCS_VIRTUALENV_PATH uv sync --locked --inexact --only-group docs\n`,
  ],
  [
    "tox.ini",
    "[testenv]\ndeps =\n    -r requirements-docs.txt\n    helper\n\n[testenv:lint]\ndeps = linter\n",
    "[tox]\nmin_version = 4.22\n\n[testenv]\ndeps =\n    helper\ndependency_groups = docs\n\n[testenv:lint]\ndeps = linter\ndependency_groups =\n",
  ],
  ["MANIFEST.in", "include LICENSE requirements.txt\ninclude requirements-*.txt\n", "include LICENSE\n"],
  ["MANIFEST.in", "global-include *.html requirements.txt\n", undefined],
  [".gitignore", "*.lock\n", "*.lock\n\n!uv.lock\n"],
  [".gitignore", "a\n\n# uv\nuv.lock\n\nb\n", "a\n\nb\n"],
  [
    "README.md",
    "```sh\n$ pip install -r requirements.txt\n$ python app.py\n```\n",
    "```sh\n$ uv sync\n$ . .venv/bin/activate\n$ python app.py\n```\n",
  ],
  [
    "README.md",
    "```sh\npython -m venv env\nsource env/bin/activate # or env\\Scripts\\activate\npip install -r requirements-docs.txt\n```\n",
    "```sh\nuv sync --group docs\nsource .venv/bin/activate # or .venv\\Scripts\\activate\n```\n",
  ],
  [
    "README.rst",
    "Make one::\n\n    python -m venv env\n    . env/bin/activate\n\nThen run ``pip install -r requirements.txt``.\n",
    "Make one::\n\n    uv venv\n    . .venv/bin/activate\n\nThen run ``uv sync``.\n",
  ],
  ["CHANGELOG.md", "```sh\npip install -r requirements.txt\n```\n", undefined],
])("%s: %j", async (file, before, after) => {
  expect(await edited(file, before)).toBe(after);
});

test("Read the Docs gets its own uv method where the lists have Sphinx, and all that a plain sync installs", async () => {
  const text = 'build:\n  tools:\n    python: "3.12"\npython:\n  install:\n    - requirements: requirements-dev.txt\n';
  const after = await edited(".readthedocs.yaml", text, { "requirements-dev.txt": "-r requirements.txt\nsphinx\n" });
  expect(after).toContain("    - method: uv\n      command: sync\n      groups: [dev]\n");
});

test("pip-tools' recipe and hook become uv's", async () => {
  const { after, deleted } = await planFinish({
    ...COMPILED,
    Makefile: "lock: requirements.in\n\tpip install pip-tools\n\tpip-compile --upgrade $<\n",
    ".pre-commit-config.yaml":
      "repos:\n  - repo: https://git.example/pip-tools\n    rev: 7.4.1\n    hooks:\n      - id: pip-compile\n",
  });
  expect([after.Makefile, deleted]).toEqual(["lock: pyproject.toml\n\tuv lock --upgrade\n", Object.keys(COMPILED)]);
  expect(after[".pre-commit-config.yaml"]).toContain(
    `uv-pre-commit\n    rev: ${TESTED_UV}\n    hooks:\n      - id: uv-lock\n`,
  );
});

test("Dependabot moves to uv, and keeps its pip entry while a hand-edited file stays", async () => {
  const [file, entry] = [".github/dependabot.yml", (name) => `  - package-ecosystem: "${name}"\n    directory: /\n`];
  expect(await edited(file, `updates:\n${entry("pip")}`)).toBe(`updates:\n${entry("uv")}`);
  const ofDocs = "  - package-ecosystem: pip\n    directory: /docs\n";
  const docs = { "docs/requirements.txt": "theme\n" };
  expect(await edited(file, `updates:\n${ofDocs}${entry("pip")}`, docs)).toBe(`updates:\n${entry("uv")}`);
  const reader = { "app.py": "open('requirements.txt')" };
  expect(await edited(file, `updates:\n${entry("pip")}`, reader)).toBe(`updates:\n${entry("uv")}${entry("pip")}`);
});

test("an image keeps the file that a Dockerfile on top of it includes", async () => {
  const { after } = await finish({
    Dockerfile: "FROM python:3.12\nCOPY requirements.txt .\nRUN pip install -r requirements.txt\n",
    "Dockerfile.test": "FROM demo\nCOPY requirements-dev.txt .\nRUN pip install -r requirements-dev.txt\n",
  });
  expect(after.Dockerfile).toContain("COPY requirements.txt .\nRUN uv sync");
});

test("a later block of a page does not remove what an earlier one installed", async () => {
  const blocks = ["test", "docs"].map((name) => `\`\`\`sh\npip install -r requirements-${name}.txt\n\`\`\`\n`);
  const { after } = await finish({ "requirements-test.txt": "checker\n", "README.md": blocks.join("Then:\n") });
  expect(after["README.md"].match(/uv sync.*/g)).toEqual(["uv sync --group test", "uv sync --group docs --inexact"]);
});

test("a script removes nothing that a page may have put into its environment", async () => {
  const { after } = await finish({
    "run.sh": `${VENV}v/bin/pip install -r requirements.txt\n`,
    "CONTRIBUTING.md": "```sh\n. v/bin/activate\npip install -r requirements-dev.txt\n```\n",
  });
  expect(after["run.sh"]).toContain("uv sync --locked --inexact --no-dev");
});
