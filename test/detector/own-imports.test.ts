import { describe, expect, test } from "vitest";
import { ownImportsOf } from "../../src/detector/imports/own-imports.ts";
import { plan } from "../helpers/project.ts";

async function importsOf(files, { isPackage = false } = {}) {
  const { project } = await plan({ "requirements.txt": "", ...files });
  return ownImportsOf(project, isPackage).imports;
}

async function statementsOf(files) {
  return (await importsOf(files)).map(({ statement }) => statement);
}

/** The modules whose absence would be reported. */
async function neededBy(files, options) {
  const imports = await importsOf(files, options);
  return imports.filter(({ need }) => need === "program" || need === "ordinary").map(({ module }) => module);
}

function notebook(...cells) {
  const code = cells.map((text) => ({ cell_type: "code", source: text.split(/(?<=\n)/) }));
  return JSON.stringify({ cells: [{ cell_type: "markdown", source: ["import prose"] }, ...code] }, null, 1);
}

describe("the statements of a file", () => {
  test("are split into one for each name, at its first place", async () => {
    const app = "import web, db.pool as pool\n\nfrom web import (\n    escape as e,\n    Page,\n)\nimport web\n";
    const imports = await importsOf({ "app.py": app });
    expect(imports.map(({ statement, place }) => `${place.file}:${place.line} ${statement}`)).toEqual([
      "app.py:1 import web",
      "app.py:1 import db.pool",
      "app.py:3 from web import escape",
      "app.py:3 from web import Page",
    ]);
  });

  test.each([
    ["a star", "from web import *", ["import web"]],
    ["other code on the line", "import web; web.start(); import db", ["import web", "import db"]],
    ["Windows line ends and a byte order mark", "\ufeffimport web\r\nimport db\r\n", ["import web", "import db"]],
    ["a continued line", "from web \\\n    import escape", ["from web import escape"]],
    ["a block before them", "try:\n    import fast\nexcept ImportError:\n    pass\nimport web", ["import web"]],
  ])("are found with %s", async (_, code, statements) => {
    expect(await statementsOf({ "app.py": code })).toEqual(statements);
  });

  test.each([
    ["under try", "try:\n    import other\nexcept ImportError:\n    import fallback"],
    ["under a try that catches something else", "try: import other\nexcept OSError: raise"],
    ["under if", "if DEBUG:\n    import other\nelse:\n    import fallback"],
    ["under TYPE_CHECKING", "if TYPE_CHECKING:\n    from other import Page"],
    ["under with", "with suppress(ImportError):\n    import other"],
    ["under match", "match sys.platform:\n    case 'win32':\n        import other"],
    ["in a function", "def main():\n    import other"],
    ["in a class", "class Page:\n    import other"],
    ["in a string or a comment", '"""\nimport other\n"""\n# import other'],
    ["that are calls", "other = __import__('other')"],
    ["that are relative", "from . import other\nfrom .other import Page"],
    ["of the standard library", "from __future__ import annotations\nimport os, winreg, antigravity"],
  ])("%s are left out", async (_, code) => {
    expect(await statementsOf({ "app.py": `import web\n${code}\n` })).toEqual(["import web"]);
  });

  test("of the standard library are taken where they differ between Pythons", async () => {
    expect(await statementsOf({ "app.py": "import os\nfrom collections import Mapping" })).toEqual([
      "from collections import Mapping",
    ]);
  });
});

describe("the files", () => {
  test.each([
    "tests/helpers.py",
    "shop/test/helpers.py",
    "shop/test_cart.py",
    "shop/tests.py",
    "conftest.py",
    "docs/conf.py",
    "shop/_vendor/six.py",
    "third_party/tool/main.py",
    "build/lib/shop.py",
    "setup.py",
    "noxfile.py",
    "node_modules/gyp/main.py",
    ".ipynb_checkpoints/old.py",
    "{{cookiecutter.name}}/app.py",
  ])("do not include %s", async (file) => {
    expect(await statementsOf({ "app.py": "import web", [file]: "import other" })).toEqual(["import web"]);
  });

  test.each(["contest.py", "latest/run.py", "shop/testimonials.py", "scripts/load.py", "src/shop/cart.py"])(
    "include %s",
    async (file) => {
      expect(await neededBy({ [file]: "import web" })).toEqual(["web"]);
    },
  );

  test.each([
    ["an environment", { "env/pyvenv.cfg": "", "env/lib/python3.9/site-packages/a.py": "import other" }],
    ["an environment without pyvenv.cfg", { "env/bin/activate": "", "env/bin/tool.py": "import other" }],
    ["a script with its own dependencies", { "tool.py": "# /// script\n# dependencies = []\n# ///\nimport other" }],
    [
      "what pip has installed into the folder",
      {
        "lib-1.0.dist-info/METADATA": "Name: lib\nVersion: 1.0\n",
        "lib-1.0.dist-info/RECORD": "lib/__init__.py,,\n",
        "lib/__init__.py": "import other",
      },
    ],
    ["another project in a subfolder", { "worker/requirements.txt": "other", "worker/main.py": "import other" }],
  ])("do not include %s", async (_, files) => {
    expect(await statementsOf({ "app.py": "import web", ...files })).toEqual(["import web"]);
  });

  test.each([
    ["under try", "try:\n    import windows\nexcept ImportError:\n    pass"],
    ["on one platform", "if sys.platform == 'win32':\n    import windows"],
  ])("do not include one that is imported only %s", async (_, code) => {
    expect(await neededBy({ "app.py": `import web\n${code}`, "windows.py": "import other" })).toEqual(["web"]);
  });

  test("include one that is imported both with and without a guard", async () => {
    const files = { "app.py": "try: import fast\nexcept ImportError: pass", "job.py": "import fast" };
    expect(await neededBy({ ...files, "fast.py": "import web" })).toEqual(["web"]);
  });

  test("of a package do not include the package itself", async () => {
    expect(await statementsOf({ "redis/__init__.py": "from redis import pool\nimport web" })).toEqual(["import web"]);
  });

  test("of examples are optional, and do not hide the place where a module is needed", async () => {
    const imports = await importsOf({ "examples/plot.py": "import web, charts", "shop.py": "import web" });
    expect(imports.map(({ module, place, need }) => [module, place.file, need])).toEqual([
      ["web", "shop.py", "ordinary"],
      ["charts", "examples/plot.py", "optional"],
    ]);
  });

  test("of a library are needed only if importing it runs them", async () => {
    const files = {
      "shop/__init__.py": "from . import core",
      "shop/core.py": "import web",
      "shop/plotting.py": "import charts",
    };
    expect(await neededBy(files, { isPackage: true })).toEqual(["web"]);
  });
});

describe("the project's own modules", () => {
  test.each([
    ["beside the script", { "tools/run.py": "import web, helper", "tools/helper.py": "" }],
    ["at the top", { "shop/views.py": "import web\nfrom config import KEY", "config.py": "" }],
    ["in a package", { "app.py": "import web, shop.cart", "shop/__init__.py": "", "shop/cart.py": "" }],
    ["in src", { "app.py": "import web, shop", "src/shop/__init__.py": "" }],
  ])("%s are left out", async (_, files) => {
    expect(await statementsOf(files)).toEqual(["import web"]);
  });

  test.each([
    ["a folder without __init__.py", "models.user", "models/user.py"],
    ["a file in another folder", "helper", "lib/helper.py"],
    ["a Cython source", "fast", "fast.pyx"],
    ["a protobuf source", "shop_pb2_grpc", "protos/shop.proto"],
  ])("may come from %s", async (_, module, file) => {
    expect(await importsOf({ "app.py": `import ${module}`, [file]: "" })).toMatchObject([{ locality: "near" }]);
  });

  test("do not hide a package that a file is named after", async () => {
    const files = { "shop/__init__.py": "", "shop/celery.py": "from celery import Celery" };
    expect(await importsOf(files)).toMatchObject([{ statement: "from celery import Celery", locality: "far" }]);
  });
});

describe("a notebook", () => {
  test("gives the imports of its code cells, with their lines in the file", async () => {
    const text = notebook("%matplotlib inline\nimport web\n!ls", "if FAST:\n    import other", "import db");
    const lineOf = (statement) => text.split("\n").findIndex((line) => line.includes(statement)) + 1;
    expect((await importsOf({ "study.ipynb": text })).map(({ module, place }) => [module, place.line])).toEqual([
      ["web", lineOf("import web")],
      ["db", lineOf("import db")],
    ]);
  });

  test.each([
    ["what it installs itself", ["!pip install charts", "import charts"], []],
    ["what Jupyter brings", ["from IPython.display import HTML\nimport web"], ["web"]],
    ["what a cell in another language imports", ["%%javascript\nimport charts from 'charts'", "import web"], ["web"]],
  ])("does not need %s", async (_, cells, modules) => {
    expect(await neededBy({ "study.ipynb": notebook(...cells) })).toEqual(modules);
  });

  test("that is cut short hides no other file", async () => {
    expect(await neededBy({ "a.ipynb": '{"cells": [{"sour', "b.py": "import web" })).toEqual(["web"]);
  });
});
