import { expect, test } from "vitest";
import { readSetupScript } from "../../src/python/setup-script.ts";
import { Opaque } from "../../src/python/values.ts";

const argument = (body, name) => readSetupScript(`from setuptools import setup\n${body}`).arguments.get(name);

test.each([
  ['N = "a" "b"\nsetup(name=N + "c")', "abc"],
  ['N = "x"\nsetup(name=f"{N}-y")', "x-y"],
  ['args = dict(name="a")\nargs["name"] = "b"\nsetup(**args)', "b"],
  ['def name():\n    """Doc."""\n    return "a"\nif __name__ == "__main__":\n    setup(name=name())', "a"],
  ['def main():\n    setup(name="caf\\xe9")\nmain()', "café"],
])("reads %j", (body, name) => {
  expect(argument(body, "name")).toBe(name);
});

test.each([
  'r = ["a"]\nif win:\n    r.append("b")\nsetup(install_requires=r)',
  'r = ["a"]\nif win:\n    r = ["b"]\nsetup(install_requires=r)',
  'r = open("r.txt").readlines() + ["b"]\nsetup(install_requires=r)',
  'if win:\n    setup(install_requires=["a"])\nelse:\n    setup(install_requires=["b"])',
])("does not trust a list that depends on the run: %j", (body) => {
  expect(argument(body, "install_requires")).toMatchObject({ extended: true });
});

test("a helper's result mentions only the file that it was given", () => {
  const helper = 'def read(path="main.txt"):\n    lines = open(path).readlines()\n    return lines\n';
  const value = argument(`${helper}lines = read()\nsetup(install_requires=read("dev.txt"))`, "install_requires");
  expect(value).toBeInstanceOf(Opaque);
  expect(value.mentions).toEqual(["dev.txt"]);
});

test("a script that only shares the name is no packaging", () => {
  expect(readSetupScript("def setup():\n    print('installing')\nsetup()")).toBeUndefined();
});

test("doubling and recursion end", () => {
  expect(
    argument(`a = "xx"\n${"a = a + a\n".repeat(200)}def f():\n    return f()\nsetup(name=a, version=f())`, "name"),
  ).toBeInstanceOf(Opaque);
});
