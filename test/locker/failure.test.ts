import { expect, test } from "vitest";
import { outputOf, reasonIn } from "../../src/locker/uv/failure.ts";

const INCLUDED = "hint: `db` (v1.0) was included because `demo` (v1) depends on `db`";

function failedBuild(output, hint = INCLUDED) {
  return `Using CPython 3.11.7
   Building db==1.0
error: Failed to build \`db==1.0\`
  cause: The build backend returned an error
  cause: Call to \`setuptools.build_meta.build_wheel\` failed (exit status: 1)

         [stderr]
${output.map((line) => `         ${line}`).join("\n")}

${hint}

hint: Build failures usually indicate a problem with the package or the build environment
`;
}

test.each([
  [
    [
      "Traceback (most recent call last):",
      "ImportError: cannot import name 'Feature' from 'setuptools' (/cache/x/init.py)",
    ],
    "ImportError: cannot import name 'Feature' from 'setuptools'",
  ],
  [
    [
      "/cache/x/src/db.c:29:10: fatal error: db.h: No such file",
      "compilation terminated.",
      "error: command 'gcc' failed",
    ],
    "db.c:29:10: fatal error: db.h: No such file",
  ],
  [["Error: pg_config executable not found.", "", "Please add it to the PATH."], "pg_config executable not found"],
  [
    ["UserWarning: Unknown option", "error in db setup command: use_2to3 is invalid."],
    "error in db setup command: use_2to3 is invalid",
  ],
  [["running build", "This package has been renamed"], "This package has been renamed"],
])("of the build output %j, one line is the reason", (output, line) => {
  expect(reasonIn(failedBuild(output))).toBe(`db 1.0 does not build: ${line}`);
});

test("a package that is not listed is named with the one that needs it", () => {
  const hint = "hint: `db` (v1.0) was included because `demo` (v1) depends on `orm` (v2) which depends on `db`";
  expect(reasonIn(failedBuild(["broken"], hint))).toBe("db 1.0, which orm needs, does not build: broken");
});

test("a password is not exposed where a long line is cut", () => {
  expect(
    reasonIn(failedBuild([`Error: ${"x".repeat(125)} https://me:s3cr3t-and-long-enough@i.example/db`])),
  ).not.toContain("s3cr3t");
});

test("the full output starts at the error and keeps the hints", () => {
  expect(outputOf(failedBuild(["broken"]))).toMatch(/^error: Failed to build.*broken.*build environment$/s);
});

test.each([
  [
    `error: No solution found when resolving dependencies
  cause: Because web==1.0 depends on core>=2 and your project depends on web==1.0, we can conclude that your project depends on core>=2.
         And because your project depends on core==1.0, we can conclude that your project's requirements are unsatisfiable.`,
    "web==1.0 depends on core>=2, but the project requires core==1.0",
  ],
  [
    `  × No solution found when resolving dependencies for split (markers: sys_platform == 'win32'):
  ╰─▶ Because there is no version of web==9 and demo:dev depends on web==9, we can conclude that demo:dev's requirements are unsatisfiable.

      hint: Try something else.`,
    "there is no version of web==9 (where sys_platform == 'win32')",
  ],
  [
    `error: No solution found when resolving dependencies
  cause: Because web==1.0 depends on core>=2 and web==1.1 depends on core>=3, we can conclude that web<=1.1 depends on core>=2.
         And because web==1.2 depends on core>=4, we can conclude that web<=1.2 depends on core>=2.
         And because your project depends on web<2 and core<2, we can conclude that your project's requirements are unsatisfiable.`,
    "web<=1.2 depends on core>=2, but the project requires core<2",
  ],
  [
    `error: No solution found when resolving dependencies
  cause: Because web==1.0 depends on core>=2 and core<2, we can conclude that web==1.0 cannot be used.
         And because your project depends on web==1.0, we can conclude that your project's requirements are unsatisfiable.`,
    "web==1.0 depends on core>=2, but the project requires core<2",
  ],
  [
    `error: No solution found when resolving dependencies
  cause: Because web==1.0 depends on core>=2 and demo[api] depends on web==1.0, we can conclude that demo[api] depends on core>=2.
         And because demo[api] depends on core==1.0 and your project requires demo[api], we can conclude that your project's requirements are unsatisfiable.`,
    "web==1.0 depends on core>=2, but the project requires core==1.0",
  ],
  [
    `  × No solution found when resolving dependencies:
  ╰─▶ Because web was not found in the package registry and your project
      depends on web, we can conclude that your project's requirements are unsatisfiable.

      hint: An index URL (https://index.example/simple) could not be queried
      due to a lack of valid authentication credentials (403 Forbidden).`,
    "the index https://index.example/simple refused access (403 Forbidden)",
  ],
  [
    `error: No solution found when resolving dependencies
  cause: Because the requested Python version (>=3.8) does not satisfy Python>=3.12 and all of:
             web>=3.0,<3.1
             web>3.1
         depend on Python>=3.12, we can conclude that web>=3.0 cannot be used. (1)

         Because the requested Python version (>=3.8) does not satisfy Python>=3.10 and web>=2.0,<3.0 depends on Python>=3.10, we can conclude that web>=2.0,<3.0 cannot be used.
         And because we know from (1) that web>=3.0 cannot be used, we can conclude that web>=2.0 cannot be used.
         And because your project depends on web>=2.0, we can conclude that your project's requirements are unsatisfiable.`,
    "web>=2.0,<3.0 depends on Python>=3.10, but the project allows Python >=3.8",
  ],
  [
    `error: Failed to download and build \`lib @ git+https://git.example/lib@gone\`
  cause: Git operation failed
  cause: process didn't exit successfully: \`git fetch\` (exit status: 128)
         --- stderr
         fatal: couldn't find remote ref refs/tags/gone`,
    "Failed to download `lib @ git+https://git.example/lib@gone`: fatal: couldn't find remote ref refs/tags/gone",
  ],
  [
    `error: Request failed after 3 retries
  cause: Failed to fetch: \`https://index.example/web/\`
  cause: tcp connect error
  cause: Connection refused (os error 111)`,
    "Request failed after 3 retries: Connection refused (os error 111)",
  ],
])("other failures are reduced to their facts", (stderr, reason) => {
  expect(reasonIn(stderr)).toBe(reason);
});
