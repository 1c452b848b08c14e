import { expect, test } from "vitest";
import { plan, planLines, planTwice } from "../helpers/project.ts";

const PYTORCH = "https://mirror.pytorch.org/whl";

test("options become [tool.uv] settings, once", async () => {
  const lines = [
    "-i https://one.example/s",
    "--extra-index-url=https://two.example/s",
    "-f wheels",
    "--trusted-host one.example",
    "--pre",
  ];
  const text = [...lines, "--no-binary A,b", "--only-binary b", "--prefer-binary", "c -C k=1 -C k=2"].join("\n");
  const [first, second] = await planTwice({ "requirements.txt": text, "wheels/.keep": "" });
  expect(first.uv).toEqual({
    index: [
      { name: "one-example", url: "https://one.example/s", default: true },
      { name: "two-example", url: "https://two.example/s" },
    ],
    "find-links": ["wheels"],
    "allow-insecure-host": ["one.example"],
    prerelease: "allow",
    "no-binary-package": ["a"],
    "no-build-package": ["b"],
    "config-settings-package": { c: { k: ["1", "2"] } },
  });
  expect(first.said).toContain("option-ignored requirements.txt:8");
  expect(second.text).toBe(first.text);
});

test("--index-url replaces earlier indexes, as in pip", async () => {
  const { uv, said } = await planLines("--extra-index-url https://two.example/s\n-i https://one.example/s");
  expect([uv.index.map(({ url }) => url), said]).toEqual([
    ["https://one.example/s"],
    ["option-ignored requirements.txt:1"],
  ]);
});

test("a side file's options do not take the main set's packages away", async () => {
  const { uv, said } = await plan({
    "requirements.txt": "a",
    "requirements-dev.txt": "-i https://one.example/s\n--no-index\nb",
  });
  expect(uv).toEqual({
    index: [{ name: "one-example", url: "https://one.example/s", explicit: true }],
    sources: { b: { index: "one-example" } },
  });
  expect(said).toEqual(["option-ignored requirements-dev.txt:2"]);
});

test("a PyTorch index serves only PyTorch, also as an indirect dependency", async () => {
  const { uv } = await planLines(`-i ${PYTORCH}/cpu\ntorchvision\nrequests`);
  expect(uv).toEqual({
    index: [{ name: "pytorch-cpu", url: `${PYTORCH}/cpu`, explicit: true }],
    sources: { torchvision: { index: "pytorch-cpu" }, torch: { index: "pytorch-cpu" } },
    "constraint-dependencies": ["torch>=0"],
  });
});

test("the sources of conflicting groups are scoped to them", async () => {
  const { uv } = await plan({
    "requirements.txt": "",
    "requirements-cpu.txt": `-i ${PYTORCH}/cpu\ntorch`,
    "requirements-gpu.txt": `-i ${PYTORCH}/cu121\ntorch==2+cu121`,
  });
  expect(uv.sources.torch).toEqual([
    { index: "pytorch-cpu", group: "cpu" },
    { index: "pytorch-cu121", group: "gpu" },
  ]);
});

test("several URLs for one name get markers", async () => {
  const { uv } = await planLines(
    "a @ https://f.example/1.zip ; os_name == 'nt'\na @ https://f.example/2.zip ; os_name == 'posix'",
  );
  expect(uv.sources.a).toEqual([
    { url: "https://f.example/1.zip", marker: "os_name == 'nt'" },
    { url: "https://f.example/2.zip", marker: "os_name == 'posix'" },
  ]);
});

test("an unsafe index strategy states its risk", async () => {
  expect(await planLines("a", "--index-strategy=unsafe-best-match")).toMatchObject({
    uv: { "index-strategy": "unsafe-best-match" },
    said: ["index-strategy"],
  });
});

test("a value that uv cannot parse is reported, and the rest of its line stays", async () => {
  const { dependencies, uv, said } = await planLines(
    [
      "web --only-binary all; sys_platform == 'win32'",
      "--no-binary a,b==1",
      "--trusted-host [::1]:80 --trusted-host one.example:8443/simple",
      "--extra-index-url https://one.example:port/simple",
    ].join("\n"),
  );
  expect([dependencies, uv]).toEqual([
    ["web"],
    { "no-binary-package": ["a"], "allow-insecure-host": ["one.example:8443"] },
  ]);
  expect([...new Set(said)]).toEqual([
    "option-ignored requirements.txt:1",
    "option-ignored requirements.txt:2",
    "option-ignored requirements.txt:3",
    "invalid-line requirements.txt:4",
  ]);
});
