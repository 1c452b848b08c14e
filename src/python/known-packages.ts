import { words } from "../support/text.ts";
import { withParents } from "./modules.ts";

/** Modules of the standard library that people list, and that have no working distribution of that name. */
export const STANDARD_LIBRARY = words(
  `abc ast base64 binascii bisect builtins calendar cmath codecs collections concurrent concurrent-futures contextlib
  copy csv ctypes decimal difflib email fnmatch fractions functools gc getpass glob gzip hashlib heapq hmac html http
  imaplib inspect io itertools json locale logging math mimetypes operator os os-path pickle platform pprint queue
  random re sched shlex shutil signal smtplib socket sqlite3 ssl string struct subprocess sys tarfile tempfile textwrap
  threading time timeit tkinter traceback types unicodedata unittest urllib urllib-parse urllib-request venv warnings
  wave weakref webbrowser winreg winsound xml zipfile zlib`,
);

/** What pip's environments had without being asked. */
export const SEEDED = words("pip setuptools wheel");

/** Names that install nothing, or refuse to install, and the package that is meant. */
export const REPLACEMENTS = new Map([
  ["sklearn", "scikit-learn"],
  ["skimage", "scikit-image"],
  ["cv2", "opencv-python"],
  ["pil", "pillow"],
  ["yaml", "pyyaml"],
]);

/** Packages that can be installed on one platform only. */
const ONE_PLATFORM: [names: RegExp, marker: string][] = [
  [
    /^(pywin32|pypiwin32|pywinpty|windows-curses|wmi|winsdk|winrt(-.+)?|win10toast|twisted-iocpsupport|tensorflow-intel|triton-windows|python-magic-bin-win)$/,
    "sys_platform == 'win32'",
  ],
  [/^(pyobjc(-.+)?|tensorflow-(macos|metal))$/, "sys_platform == 'darwin'"],
  [/^(triton|nvidia-(cu[a-z-]+|nccl|nvjitlink|nvtx|nvshmem)-cu\d+)$/, "sys_platform == 'linux'"],
];

/** The marker of the one platform on which a package can be installed, if it is known to have just one. */
export function onlyPlatformOf(key: string): string | undefined {
  return ONE_PLATFORM.find(([names]) => names.test(key))?.[1];
}

/** Drivers that are published as source, and the distribution in which their own makers publish them built. */
export const BINARY_DISTRIBUTIONS = new Map([
  ["psycopg2", "psycopg2-binary"],
  ["psycopg-c", "psycopg-binary"],
]);

/** Modules that come with the program or the device that runs the code, and from no index. */
const HOSTED_MODULES = words(
  `adsk apt apt_pkg arcpy bmesh board bpy bpy_extras c4d dbutils gdb google.appengine google.colab hou ida_idaapi idaapi
  idautils idc java javax js kaggle_secrets lldb machine mathutils maya micropython nuke pyodide qgis rclpy roslib rospy
  sublime sublime_plugin unreal uno utime uwsgi uwsgidecorators xbmc xbmcaddon xbmcgui xbmcplugin`,
);

export const PYTORCH_PACKAGES =
  /^(torch(vision|audio|text|data|ao|rec|codec|tune)?|pytorch-triton.*|triton-(rocm|xpu)|xformers|fbgemm-gpu)$/;

/** PyTorch's own host, or a mirror of the same shape. */
export function isPytorchIndex(url: string): boolean {
  return /^https?:\/\/[\w.]*\.pytorch\.org\/whl|\/whl\/((nightly|test)\/)?(cpu|cu\d+|rocm[\d.]+|xpu)\/?$/.test(url);
}

/** The kind of GPU that a PyTorch index has builds for. */
export function acceleratorOf(url: string): "cu" | "rocm" | "xpu" | undefined {
  return (["cu", "rocm", "xpu"] as const).find(
    (kind) => isPytorchIndex(url) && new RegExp(`/${kind}[\\d.]*/?$`).test(url),
  );
}

/** Packages of several hundred megabytes, for a lock that gives no sizes. */
export const HEAVY_PACKAGES =
  /^(torch|tensorflow(-gpu)?|jax-cuda.+|paddlepaddle-gpu|mxnet-cu.+|vllm|tensorrt.*|nvidia-(cudnn|cublas).*|pyspark)$/;

/** Packages that take many minutes to compile. */
export const SLOW_TO_BUILD =
  /^(numpy|scipy|pandas|scikit-(learn|image)|statsmodels|matplotlib|grpcio(-tools)?|pyarrow|opencv-.+|spacy|thinc|blis|llvmlite|tokenizers|dlib|pyqt\d|wxpython|duckdb|xgboost)$/;

/** uv's default index, under its present and its former name. */
export function isDefaultIndex(url: string): boolean {
  return /^https?:\/\/pypi\.(python\.)?org(\/(simple|pypi))?\/?$/i.test(url);
}

const DEVELOPMENT_TOOLS = words(
  `autopep8 bandit black bump2version bumpversion coverage ipdb isort mypy nose nose2 nox pip-tools pipdeptree pipreqs
  pre-commit pycodestyle pydocstyle pyflakes pyright ruff tox twine yapf`,
);
const TOOL_OR_ITS_PLUGIN = /^(pytest|flake8|pylint|sphinx(contrib|ext)?|mkdocs(trings)?)(-|$)/;
const TYPE_STUBS = /^types-|-stubs$/;

/** Whether it is a package that developers run, and applications do not. */
export function isDevelopmentTool(key: string): boolean {
  return DEVELOPMENT_TOOLS.has(key) || TOOL_OR_ITS_PLUGIN.test(key) || TYPE_STUBS.test(key);
}

export function isHostedModule(module: string): boolean {
  return withParents(module).some((each) => HOSTED_MODULES.has(each));
}
