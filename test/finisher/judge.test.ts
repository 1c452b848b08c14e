import { describe, expect, test } from "vitest";
import { COMPILED, finish, job, VENV } from "../helpers/finishing.ts";
import { planFinish } from "../helpers/project.ts";

const INSTALL = "pip install -r requirements.txt";
const IMAGE = "FROM python:3.12\nCOPY . .\n";
const STEP = `      - run: ${INSTALL}\n`;

/** The site is left, with the file that it reads, a reason and a line to write by hand. */
async function expectLeft(file, text, reason, others) {
  const { after, diagnostics } = await finish({ [file]: text, ...others });
  expect([file in after, "requirements.txt" in after]).toEqual([false, false]);
  const { hint } = diagnostics.find(({ code, place }) => code === "reader-left" && place.file === file);
  const [why, advice] = hint.split(/(?<=\.) (?=(?:Replace|Copy|Install|Run|Change) )/);
  expect(why).toContain(reason);
  expect(advice).toMatch(
    /^((Replace|Copy|Install|Run) .*\buv\b|Change to Python).*, then run `req2uv --finish` again\./,
  );
}

describe("a script is left", () => {
  test.each([
    [`${INSTALL} -c pins.txt`, "the option `-c`"],
    [`${INSTALL} --newfangled`, "the option `--newfangled`"],
    [`${INSTALL} helper`, "also installs `helper`"],
    [`${INSTALL} https://user:secret@files.example/a.whl`, "also installs other packages"],
    [`${INSTALL} -r /elsewhere/more.txt`, "whether the path /elsewhere/more.txt leads"],
    [`${INSTALL} --upgrade`, "it upgrades"],
    ["pip wheel -r requirements.txt", "something other than install"],
    ["pip install -r ${FILE:-requirements.txt}", "only known when the command runs"],
    [`export PIP_PRE=1\n${INSTALL}`, "PIP_PRE is set"],
    [`UV_INDEX=https://mirror.example ${INSTALL}`, "UV_INDEX is set"],
    [`pip install core==1.0\n${INSTALL}`, "`pip install core==1.0` runs first, and `uv sync` could undo it"],
    [`pip uninstall -y core\n${INSTALL}`, "`uv sync` could undo it"],
    [`git checkout v1\n${INSTALL}`, "`git checkout v1` runs first, and may change"],
    [`X=$(patch < x)\n${INSTALL}`, "runs a nested command"],
    ["pip install > log -r requirements.txt", "part of a larger command"],
    [`sed -i /web/d *.txt\n${INSTALL}`, "runs first, and may change"],
    [`deactivate\n${INSTALL}`, "`deactivate` runs first, and may change"],
    [`cd "$1"\n${INSTALL}`, "leads to this project's file"],
    [`echo x > ~/.pip/pip.conf\n${INSTALL}`, "writes to ~/.pip/pip.conf"],
    [`command -v uv || ${INSTALL}`, "is conditional"],
    [`${INSTALL} || true`, "allowed to fail"],
    [`pip install "uv==0.4.*"\n${INSTALL}`, "may be older than 0.8"],
    [`. other/bin/activate\n${INSTALL}`, "created elsewhere"],
    [`set_up() { ${INSTALL}; }`, "is conditional"],
    [`${INSTALL}\naudit requirements.txt`, "`audit requirements.txt` also needs requirements.txt"],
    [`${INSTALL}\npython3 -m venv w\nw/bin/pip install -r requirements-docs.txt`, "more than one environment"],
    [`sudo ${INSTALL}`, "a command of its own"],
  ])("with %j", (text, reason) => expectLeft("a.sh", `${VENV}. v/bin/activate\n${text}\n`, reason));

  test("if it does not make its environment", () =>
    expectLeft("a.sh", INSTALL, "which Python environment it installs into"));

  test.each([
    ["Vagrantfile", 'config.vm.provision "shell", path: "scripts/deps.sh"'],
    [".github/workflows/ci.yml", job("      - run: ./scripts/deps.sh\n")],
  ])("if %s runs it", (caller, text) =>
    expectLeft("scripts/deps.sh", `${VENV}v/bin/${INSTALL}\n`, `${caller}:`, { [caller]: text }),
  );

  test("if the project's Python is a guess from elsewhere, which the machine's may not fit", async () => {
    const files = { "requirements.txt": "web\n", "a.sh": `${VENV}v/bin/${INSTALL}\n`, "runtime.txt": "python-3.13.1" };
    expect((await planFinish(files)).left).toEqual(["installer a.sh:3"]);
  });
});

test.each([
  ["Makefile", `all:\n\t${INSTALL}\n`, "which Python environment it installs into"],
  ["Makefile", "REQ ?= requirements.txt\nall:\n\tpython3 -m venv v\n\tv/bin/pip install -r $(REQ)\n", undefined],
  ["Makefile", `include .env\nall:\n\tpython3 -m venv v\n\tv/bin/${INSTALL}\n`, "`include`"],
  ["Dockerfile", `FROM python:3.7\nCOPY . .\nRUN ${INSTALL}\n`, "uses Python 3.7"],
  ["Dockerfile", `FROM python:3.8\nCOPY . .\nRUN ${INSTALL}\n`, "does not cover Python 3.8"],
  ["Dockerfile", `ARG V=3.12\nFROM python:$V\nCOPY . .\nRUN ${INSTALL}\n`, "the image python:$V"],
  ["Dockerfile", `FROM acme/python:3.12\nCOPY . .\nRUN ${INSTALL}\n`, "the image acme/python:3.12"],
  ["Dockerfile", `FROM --platform=linux/arm/v7 python:3.12\nCOPY . .\nRUN ${INSTALL}\n`, "processor"],
  ["Dockerfile", `${IMAGE}USER app\nRUN ${INSTALL}\n`, "the user's home folder"],
  ["Dockerfile", `${IMAGE}ARG PIP_INDEX_URL\nRUN ${INSTALL}\n`, "PIP_INDEX_URL is set"],
  ["Dockerfile", `${IMAGE}COPY --from=other /usr/local /usr/local\nRUN ${INSTALL}\n`, "another build stage"],
  ["Dockerfile", `${IMAGE}RUN ${INSTALL} && rm requirements*.txt\n`, "rm requirements*.txt` also needs"],
  ["Dockerfile", `${IMAGE}RUN ${INSTALL}\nCMD ["uv", "run", "app.py"]\n`, "`uv run`"],
  ["Dockerfile", `${IMAGE}RUN --mount=type=secret,id=pip ${INSTALL}\n`, "adds files or secrets"],
  [
    "Dockerfile",
    "FROM python:3.12\nCOPY requirements.txt a.txt\nRUN pip install -r a.txt\nCMD audit a.txt\n",
    "copied into the image as a.txt",
  ],
  [
    "Makefile",
    `all: a b\na:\n\tv/bin/pip install core==1\nb:\n\tpython3 -m venv v\n\tv/bin/${INSTALL}\n`,
    "`uv sync` could undo it",
  ],
  [".gitlab-ci.yml", `a:\n  image: python:3.12\n  script: ${INSTALL}\n`, "not a YAML list"],
  [
    "README.md",
    `\`\`\`sh\ngit clone https://git.example/other\ncd other\n${INSTALL}\n\`\`\`\n`,
    "leads to this project's file",
  ],
  ["README.md", `\`\`\`sh\n${INSTALL}\nsudo python3 app.py\n\`\`\`\n`, "`sudo python`"],
  [".github/workflows/a.yml", job(`${STEP}        continue-on-error: true\n`), "allowed to fail"],
  [".github/workflows/a.yml", job(`      - if: always()\n        run: ${INSTALL}\n`), "is conditional"],
  [".github/workflows/a.yml", job(`      - run: &install ${INSTALL}\n`), "alias"],
  [".github/workflows/a.yml", job(`      - uses: acme/prepare@v1\n${STEP}`), "acme/prepare"],
  [".github/workflows/a.yml", job(STEP).replace('"3.12"', "${{ inputs.python }}"), "which Python environment"],
  [".github/workflows/a.yml", job(STEP).replace("ubuntu-latest", "self-hosted"), "runner"],
  [".github/workflows/a.yml", job(STEP).replace("@v4\n", "@v4\n        with:\n          ref: v1\n"), "`ref`"],
  [".gitlab-ci.yml", `include: more.yml\na:\n  image: python:3.12\n  script:\n    - ${INSTALL}\n`, "`include`"],
  ["tox.ini", "[testenv]\ndeps = -r requirements.txt\n", "tox does not install the project here"],
  ["tox.ini", "[testenv]\ndeps =\n  core==1\n  -r requirements.txt\n", "`deps` also has `core==1`"],
  ["README.md", `\`\`\`sh\n${INSTALL}\npip install helper\n\`\`\`\n`, "other pip commands"],
  ["README.md", `\`\`\`sh\nconda activate x\n${INSTALL}\n\`\`\`\n`, "conda"],
  ["README.md", `\`\`\`sh\n${INSTALL}\n\`\`\`\nOthers use \`python3 -m venv v\`.\n`, "does not install into it"],
  [".travis.yml", `install: ${INSTALL}\n`, "the CI files that it knows"],
])("%s is left: %j", async (file, text, reason) => {
  if (reason) await expectLeft(file, text, reason);
  else expect(await finish({ [file]: text })).toMatchObject({ after: {}, deleted: [] });
});

test("an image is left if a workflow builds it for 32-bit Arm", () =>
  expectLeft("Dockerfile", `${IMAGE}RUN ${INSTALL}\n`, "build.yml:1 names a processor", {
    "build.yml": "platforms: linux/arm/v7\n",
  }));

test.each(["cp requirements-dev.txt requirements.txt", "scp Dockerfile requirements.txt server:"])(
  "an image is left if other automation has `%s`",
  (command) =>
    expectLeft("Dockerfile", `${IMAGE}RUN ${INSTALL}\n`, "ship.sh:1 changes or copies", { "ship.sh": command }),
);

test("a stage stays with the one that it builds on, which would have brought uv", async () => {
  const base = `FROM python:3.12 AS base\nCOPY . .\nRUN cat requirements.txt && ${INSTALL}\n`;
  const { after, left } = await finish({ Dockerfile: `${base}FROM base\nRUN pip install -r requirements-dev.txt\n` });
  expect(["Dockerfile" in after, left]).toEqual([false, expect.arrayContaining(["installer Dockerfile:5"])]);
});

test("a page is left if a Makefile names the environment that it makes", () =>
  expectLeft(
    "README.md",
    `\`\`\`sh\npython3 -m venv venv\n. venv/bin/activate\n${INSTALL}\n\`\`\`\n`,
    "Makefile:1 uses",
    {
      Makefile: "VENV ?= venv\n",
    },
  ));

test("a page is left if it goes on to run something that needs pip", async () => {
  const page = (command) => `\`\`\`sh\n${INSTALL}\n${command}\n\`\`\`\n`;
  const Makefile = "tools:\n\tpip install helper\n";
  await expectLeft("README.md", page("make tools"), "Makefile:2 needs pip and is run from this page", { Makefile });
  await expectLeft("README.md", page("python start.py"), "start.py:1", {
    "start.py": "run([python, '-m', 'pip', 'install', name])",
  });
  expect((await finish({ "README.md": page("python app.py"), Makefile })).left).toEqual([]);
});

test("tox is left if the project allows a Python whose tox cannot read groups", async () => {
  const files = { "requirements-docs.txt": "writer\n", "tox.ini": "[testenv]\ndeps = -r requirements-docs.txt\n" };
  const leftWith = async (python) => (await planFinish(files, `--python=${python}`)).left;
  expect([await leftWith("3.7"), await leftWith("3.8")]).toEqual([["installer tox.ini:2"], []]);
});

test("a site is left if uv sync would install more than its file did", async () => {
  const files = {
    "requirements.txt": "-r requirements/base.txt\nserver\n",
    "requirements/base.txt": "web\n",
    Dockerfile: `${IMAGE}RUN pip install -r requirements/base.txt\n`,
  };
  expect((await planFinish(files)).diagnostics.map(({ hint }) => hint).join()).toContain("would also install server");
});

test("one site of a file moves while another stays, and the report has its new line", async () => {
  const { after, left } = await finish({ Dockerfile: `${IMAGE}RUN ${INSTALL}\nFROM acme/base\nRUN ${INSTALL}\n` });
  expect([after.Dockerfile.split("\n")[6], left]).toEqual([`RUN ${INSTALL}`, ["installer Dockerfile:7"]]);
  expect(after.Dockerfile).toContain("RUN uv sync");
});

test.each([
  ["renew.py", "run(['pip-compile', '--upgrade'])"],
  ["freeze.sh", "pip freeze > requirements.txt"],
  ["Makefile", "requirements.txt: requirements.in\n\tpip-compile $<\n"],
])("while %s renews a file, what installs it stays", async (file, text) => {
  const { after, diagnostics } = await planFinish({
    ...COMPILED,
    [file]: text,
    Dockerfile: `${IMAGE}RUN ${INSTALL}\n`,
  });
  expect(Object.keys(after)).toEqual([".python-version"]);
  expect(diagnostics.map(({ hint }) => hint).join()).toMatch(new RegExp(`${file}\\S* still regenerates`));
});

test("a back end in a subfolder gets the command that moves its Dockerfile", async () => {
  const files = { "backend/requirements.txt": "web\n", "backend/Dockerfile": `${IMAGE}RUN ${INSTALL}\n` };
  const { after, diagnostics } = await planFinish(files);
  expect(after).toEqual({});
  expect(diagnostics.find(({ code }) => code === "reader-left").hint).toMatch(/`req2uv --finish \S*backend`/);
});

test.each([
  ["deploy/images/web/Dockerfile", `FROM acme/server:python3.9\nRUN ${INSTALL}\n`, ">=3.9"],
  ["setup.sh", `python3.10 -m venv v\nv/bin/${INSTALL}\n`, ">=3.10"],
  ["tools.sh", "python3.9 -m venv v\nv/bin/pip install helper\n", ">=3.13"],
])("the Python of %s is evidence where it installs the project's file", async (file, text, range) => {
  const { plan } = await planFinish({ "requirements.txt": "web\n", ".python-version": "3.13\n", [file]: text });
  expect(plan.metadata.requiresPython.value).toBe(range);
});
