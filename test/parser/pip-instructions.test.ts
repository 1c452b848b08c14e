import { expect, test } from "vitest";
import { plan } from "../helpers/project.ts";

async function commentsAfter(header) {
  const { text, said } = await plan({ "requirements.txt": `${header}\nweb\n` });
  return { comments: text.match(/#.*/g) ?? [], said };
}

test.each([
  "# Run `make update-deps` after a change",
  "# Run `make freeze-requirements` to update requirements.txt\n# with the changes made here\n",
  "# Source used to generate requirements-lock.txt\n#\n# pip-compile requirements.in -o requirements-lock.txt\n",
  "#\n# To update, run:\n#\n#    pip-compile requirements.in\n#",
  "# Install with pip install -r requirements.txt",
  "# This file is generated. Do not edit it.",
])("the header %j is dropped, with a note", async (header) => {
  const { comments, said } = await commentsAfter(header);
  expect(comments).toEqual([]);
  expect(said[0]).toMatch(/^comment-dropped requirements\.txt:\d$/);
});

test("the rest of a header stays", async () => {
  const { comments } = await commentsAfter(
    "# Copyright 2020 Acme\n# Usage: pip install -r requirements.txt\n# The server",
  );
  expect(comments).toEqual(["# Copyright 2020 Acme", "# The server"]);
});

test.each([
  "# Pinned, because pip-compile fails with 2.0",
  "# pip-compile cannot resolve newer ones",
  "# Run `make test` before you upgrade this",
  "# On a Mac, first run pip install wheel",
  "core\n# Install with pip install -r requirements.txt",
])("the comment in %j stays", async (header) => {
  expect(await commentsAfter(header)).toEqual({ comments: header.match(/#.*/g), said: [] });
});

test.each([
  ["requirements.txt", "uv remove pip-tools"],
  ["requirements-dev.txt", "uv remove --group dev pip-tools"],
])("pip-tools in %s is said to be unused", async (file, command) => {
  const { diagnostics } = await plan({ "requirements.txt": "web", [file]: "pip-tools" });
  expect(diagnostics).toMatchObject([{ code: "tool-unused", place: { file }, hint: expect.stringContaining(command) }]);
});
