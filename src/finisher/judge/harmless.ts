import { words } from "../../support/text.ts";

// Everything here is a list of what is known to be safe. What is not on a list keeps a site from moving.

/** They install no Python package, and change no file that pip or uv reads, unless their output goes into one. */
export const HARMLESS_PROGRAMS =
  words(`: true false echo printf cat ls pwd printenv set exit trap sleep date test [ which
  type hash grep head tail wc cut seq uname whoami id nproc df free clear read realpath readlink lsb_release dirname basename umask mkdir rmdir chmod chown
  chgrp apt apt-get apt-key add-apt-repository dpkg dpkg-reconfigure apk yum dnf microdnf brew choco useradd adduser groupadd
  addgroup usermod groupmod locale-gen update-locale localedef ldconfig fc-cache systemctl service createdb createuser psql
  pg_isready mysql mysqladmin redis-cli docker-compose npm yarn pnpm corepack gpg`);

/** They are harmless as long as every file that they are given is known, and is none that decides what is installed. */
export const FILE_PROGRAMS = words("cp mv ln sed tee touch curl wget");
export const DECIDING_FILE =
  /(^|\/)(pip\.(conf|ini)|\.?pip|\.pydistutils\.cfg|pyproject\.toml|uv\.toml|\.python-version|\.netrc|python[\d.]*|site-packages)(\/|$)/;
export const HARMLESS_GIT_COMMANDS = words("--version config status log rev-parse describe fetch submodule lfs");

/** Variables that change what pip or uv installs, and the ones among them that do not. */
export const INSTALLER_VARIABLE = /^((PIP|UV|CONDA)_|PYTHON(HOME|USERBASE)$|(REQUESTS|CURL)_CA_BUNDLE$)/;
export const HARMLESS_VARIABLES =
  words(`PIP_NO_CACHE_DIR PIP_CACHE_DIR PIP_DISABLE_PIP_VERSION_CHECK PIP_NO_PYTHON_VERSION_WARNING
  PIP_DEFAULT_TIMEOUT PIP_TIMEOUT PIP_RETRIES PIP_ROOT_USER_ACTION PIP_NO_INPUT PIP_PROGRESS_BAR PIP_QUIET PIP_NO_COLOR
  PIP_NO_WARN_SCRIPT_LOCATION PIP_BREAK_SYSTEM_PACKAGES PIP_REQUIRE_VIRTUALENV UV_SYSTEM_PYTHON UV_NO_CACHE UV_CACHE_DIR
  UV_LINK_MODE UV_COMPILE_BYTECODE UV_HTTP_TIMEOUT UV_NO_PROGRESS UV_PYTHON_DOWNLOADS UV_VERSION`);

/** The options of pip, pip-tools and `uv pip` that leave the choice of packages to the files. */
export const HARMLESS_FLAGS =
  words(`quiet verbose no-input no-color no-progress disable-pip-version-check no-warn-script-location
  no-warn-conflicts no-python-version-warning require-hashes verify-hashes require-virtualenv break-system-packages use-pep517
  compile no-compile compile-bytecode no-cache no-cache-dir system upgrade generate-hashes allow-unsafe strip-extras
  no-strip-extras no-header no-annotate no-emit-index-url no-emit-trusted-host universal rebuild`);
export const HARMLESS_OPTIONS =
  words(`progress-bar root-user-action timeout default-timeout retries exists-action cache-dir
  upgrade-strategy upgrade-package resolver annotation-style`);
export const HARMLESS_VENV_OPTIONS = words("--clear --copies --symlinks --upgrade-deps --seed -q --quiet");

/** GitHub Actions that neither install Python packages nor change the checkout. */
export const HARMLESS_ACTIONS = [
  /^actions\/(cache(\/\w+)?|upload-[\w-]+|configure-pages|deploy-pages|create-github-app-token)$/,
  /^(docker|github|codecov|coverallsapp|step-security|browser-actions)\//,
  /\/setup-(node|bun|go|java|dotnet|ruby|terraform|gcloud|mariadb|mysql|postgres|redis|ffmpeg|chromedriver|graphviz|just)$/i,
  /^(pnpm\/action-setup|dorny\/paths-filter|tj-actions\/changed-files|awalsh128\/cache-apt-pkgs-action|webfactory\/ssh-agent|wagoid\/commitlint-github-action)$/,
  /^(aws-actions\/configure-aws-credentials|google-github-actions\/auth|azure\/login|supercharge\/[\w-]+|pypa\/gh-action-pypi-publish)$/i,
];
/** Inputs of actions/checkout that leave it a checkout of the commit that is being built. */
export const HARMLESS_CHECKOUT_INPUTS = words(
  "fetch-depth fetch-tags persist-credentials submodules lfs token ssh-key show-progress",
);
export const REF_BEING_BUILT =
  /^["']?\$\{\{ *github\.(sha|ref|ref_name|head_ref|event\.pull_request\.head\.(sha|ref)) *\}\}["']?$/;

const OFFICIAL_IMAGE =
  /^(?:(?:[\w.:-]+\/)?(?:docker\/)?library\/|docker\.io\/)?python(?::(?:(\d[\d.]*)(?:[a-z]+\d+)?)?[\w.-]*)?(?:@.*)?$/;
export const UV_IMAGE = /^(?:ghcr\.io\/astral-sh|astral)\/uv\b/;
const UV_ON_OFFICIAL_IMAGE = /^(?:ghcr\.io\/astral-sh|astral)\/uv:(?:[\d.]+-)?python(3\.\d+)/;

/** The version of an image whose Python is in /usr/local and has nothing installed. `3` stands for the newest. */
export function pythonOfImage(image: string): string | undefined {
  const found = /windows|nanoserver/.test(image)
    ? null
    : (OFFICIAL_IMAGE.exec(image) ?? UV_ON_OFFICIAL_IMAGE.exec(image));
  return found ? (found[1] ?? "3") : undefined;
}
