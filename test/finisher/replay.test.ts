import { describe, expect, test } from "vitest";
import { TESTED_UV } from "../../src/locker/uv/uv.ts";
import { MINOR } from "../helpers/command.ts";
import { job, RELEASES as PLAIN_RELEASES } from "../helpers/finishing.ts";
import { lockOnce } from "../helpers/locking.ts";
import { commitAll, makeProject, writeFiles } from "../helpers/project.ts";
import { releaseWithCommand, replay, UV_RELEASE } from "../helpers/replay.ts";
import { CAN_COPY_PYTHON } from "../helpers/scratch-python.ts";

const RELEASES = {
  ...PLAIN_RELEASES,
  ...releaseWithCommand("flake8", "1.0", "pass"),
  ...releaseWithCommand("pytest", "1.0", "import web"),
  ...UV_RELEASE,
};
const FILES = {
  "requirements.txt": "web==1.0\n",
  "requirements-dev.txt": "-r requirements.txt\ntester\n",
  "requirements-docs.txt": "writer\n",
  "app.py": "import web\n",
};
const PYTHON = `3.${MINOR}`;
const IMAGE = `python:${PYTHON}-slim`;
const WORKFLOW = ".github/workflows/test.yml";
const MAIN = ["core==1.0", "web==1.0"];
const DEV = ["core==1.0", "tester==1.0", "web==1.0"];

const workflowWith = (steps) => job(steps, PYTHON);

/** Each site has its file, the text, and the packages of each stage or job. */
const SITES = {
  "a plain image": {
    file: "Dockerfile",
    text: `FROM ${IMAGE}
WORKDIR /app
COPY requirements.txt .
RUN pip install --no-cache-dir -r requirements.txt
COPY . .
CMD ["python", "app.py"]
`,
    packages: { 0: MAIN },
  },
  "an image with a virtual environment and two stages": {
    file: "Dockerfile",
    text: `FROM ${IMAGE} AS build
RUN python -m venv /opt/venv
ENV PATH="/opt/venv/bin:$PATH"
WORKDIR /app
COPY requirements.txt ./
RUN --mount=type=cache,target=/root/.cache/pip \\
    pip install -r requirements.txt

FROM ${IMAGE} AS final
COPY --from=build /opt/venv /opt/venv
ENV PATH="/opt/venv/bin:$PATH"
WORKDIR /app
COPY app.py .
CMD ["python", "app.py"]
`,
    packages: { build: MAIN, final: MAIN },
  },
  "a file that is copied to /tmp and removed": {
    file: "Dockerfile",
    text: `FROM ${IMAGE}
COPY requirements.txt /tmp/requirements.txt
RUN pip install -r /tmp/requirements.txt && rm /tmp/requirements.txt
WORKDIR /app
COPY app.py .
`,
    packages: { 0: MAIN },
  },
  "an image that copies everything first, with a .python-version": {
    file: "Dockerfile",
    text: `FROM ${IMAGE}
WORKDIR /app
COPY . .
RUN python -m pip install -r requirements.txt
`,
    others: { ".python-version": `${PYTHON}\n` },
    packages: { 0: MAIN },
  },
  "a development stage on top of a base stage": {
    file: "Dockerfile",
    text: `FROM ${IMAGE} AS base
WORKDIR /app
COPY requirements.txt .
RUN pip install -r requirements.txt

FROM base AS dev
COPY requirements-dev.txt .
RUN pip install -r requirements-dev.txt
`,
    packages: { base: MAIN, dev: DEV },
  },
  "an image with an earlier install": {
    file: "Dockerfile",
    text: `FROM ${IMAGE}
RUN pip install helper
WORKDIR /app
COPY requirements.txt .
RUN pip install -r requirements.txt
`,
    packages: { 0: ["core==1.0", "helper==1.0", "web==1.0"] },
  },
  "a matrix with two neighbouring installs": {
    file: WORKFLOW,
    text: `on: push
jobs:
  test:
    runs-on: ubuntu-latest
    strategy:
      matrix:
        python-version: ["${PYTHON}"]
        suite: [fast, slow]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: \${{ matrix.python-version }}
          cache: pip
      - run: |
          pip install -r requirements.txt
          pip install -r requirements-docs.txt
      - run: python app.py \${{ matrix.suite }}
`,
    packages: {
      [`test (${PYTHON}, fast)`]: [...MAIN, "writer==1.0"],
      [`test (${PYTHON}, slow)`]: [...MAIN, "writer==1.0"],
    },
  },
  "GitHub's starter workflow": {
    file: WORKFLOW,
    text: workflowWith(`
      - name: Install dependencies
        run: |
          python -m pip install --upgrade pip
          pip install flake8 pytest
          if [ -f requirements.txt ]; then pip install -r requirements.txt; fi
      - name: Lint with flake8
        run: flake8 . --count
      - name: Test with pytest
        run: pytest
`),
    packages: { test: ["core==1.0", "flake8==1.0", "pytest==1.0", "web==1.0"] },
  },
  "a job that makes its own virtual environment": {
    file: WORKFLOW,
    text: workflowWith(`
      - run: |
          python -m venv venv
          source venv/bin/activate
          pip install -r requirements-dev.txt
      - run: |
          source venv/bin/activate
          python app.py
`),
    packages: { test: DEV },
  },
  "a GitLab job": {
    file: ".gitlab-ci.yml",
    text: `test:
  image: ${IMAGE}
  before_script:
    - pip install -r requirements-dev.txt
  script:
    - python app.py
`,
    packages: { test: DEV },
  },
};

const packagesIn = (states) => Object.fromEntries(Object.entries(states).map(([name, each]) => [name, each.packages]));

describe.skipIf(!CAN_COPY_PYTHON)("--finish keeps the interpreter and the packages", () => {
  test.each(Object.entries(SITES))("of %s", async (_, { file, text, others, packages }) => {
    const files = { ...FILES, ...others, [file]: text };
    const finished = await lockOnce(files, RELEASES, { flags: ["--finish"], prepare: commitAll });
    expect(finished.status, finished.stdout).toBe(0);
    const edited = finished.after[file];
    expect(edited, finished.stdout).toContain("uv sync");
    expect(edited).not.toContain("requirements");

    const index = finished.env.UV_DEFAULT_INDEX;
    const before = await replay(makeProject(files), file, index);
    expect(packagesIn(before)).toEqual(packages);
    expect(await replay(finished.root, file, index), edited).toEqual(before);
  });
});

describe.skipIf(!CAN_COPY_PYTHON)("the replay", () => {
  test("follows uv's own forms, and sees where each one installs", async () => {
    const { root, env } = await lockOnce(FILES, RELEASES);
    writeFiles(root, {
      Dockerfile: `FROM ${IMAGE} AS system
COPY --from=ghcr.io/astral-sh/uv:${TESTED_UV} /uv /bin/
ENV UV_PROJECT_ENVIRONMENT=/usr/local UV_COMPILE_BYTECODE=1
COPY ["pyproject.toml", "uv.lock", "/tmp/"]
RUN uv sync --locked --no-dev --project /tmp --python /usr/local

FROM system AS mounted
WORKDIR /app
RUN --mount=type=cache,target=/root/.cache/uv \\
    --mount=type=bind,source=uv.lock,target=uv.lock \\
    --mount=type=bind,source=pyproject.toml,target=pyproject.toml \\
    uv sync --locked --inexact
RUN [ ! -e uv.lock ]

FROM ${IMAGE} AS copied
COPY --from=system /usr/local /usr/local

FROM ${IMAGE} AS astray
COPY pyproject.toml uv.lock ./
RUN --mount=from=ghcr.io/astral-sh/uv:${TESTED_UV},source=/uv,target=/bin/uv uv sync --locked
`,
      [WORKFLOW]: workflowWith(`
      - uses: astral-sh/setup-uv@v7
        with:
          version: "${TESTED_UV}"
          python-version: "${PYTHON}"
      - run: uv sync --locked && [ "$UV_PYTHON" = ${PYTHON} ]
        env:
          UV_PROJECT_ENVIRONMENT: \${{ env.pythonLocation }}
`),
      ".gitlab-ci.yml": `test:
  image: ${IMAGE}
  script:
    - pip install uv==${TESTED_UV}
    - export UV_PROJECT_ENVIRONMENT=/usr/local
    - uv sync --locked
`,
    });
    const statesOf = (file) => replay(root, file, env.UV_DEFAULT_INDEX);
    expect(packagesIn(await statesOf("Dockerfile"))).toEqual({ system: MAIN, mounted: DEV, copied: MAIN, astray: [] });
    expect((await statesOf(WORKFLOW)).test).toMatchObject({ prefix: expect.stringMatching(/^\/opt\//), packages: DEV });
    expect((await statesOf(".gitlab-ci.yml")).test).toMatchObject({ prefix: "/usr/local", packages: DEV });
  });

  test.each([
    ["an unknown instruction", "Dockerfile", `FROM ${IMAGE}\nUSER app\n`, "does not know the instruction USER"],
    ["an unknown image", "Dockerfile", "FROM debian\n", "does not know the image debian"],
    ["a missing file", "Dockerfile", `FROM ${IMAGE}\nCOPY uv.lock .\n`, "ENOENT"],
    ["uv that no step brought", "Dockerfile", `FROM ${IMAGE}\nRUN uv --version\n`, "not found"],
    ["an unknown action", WORKFLOW, workflowWith("\n      - uses: some/action@v1\n"), "does not know the action"],
    ["a condition", WORKFLOW, workflowWith("\n      - { run: ls, if: always() }\n"), "the key of a step if"],
    ["a failing line", ".gitlab-ci.yml", `test: { image: "${IMAGE}", script: [false && ls, ls] }\n`, "step failed"],
  ])("stops at %s", async (_, file, text, message) => {
    const root = makeProject({ [file]: text });
    await expect(replay(root, file, `${root}-no-index`)).rejects.toThrow(message);
  });
});
