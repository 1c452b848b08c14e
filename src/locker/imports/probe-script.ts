/**
 * The program that runs import statements in the trial environment, on any Python from 3.6 on. Its argument is a JSON
 * file with a `ProbeRequest`. It adds a line of JSON to the file `results` as soon as a statement has ended, so the
 * statement that ends the process is the first one without a line.
 */
export const PROBE_SCRIPT = String.raw`
import faulthandler
import json
import os
import sys
import time
import traceback

DJANGO_APPS = ["admin", "auth", "contenttypes", "flatpages", "messages", "redirects", "sessions", "sites"]
LONGEST_MESSAGE = 4000
# These are taken before any package can change them.
HOME = os.getcwd()
OWN_PROCESS = os.getpid()
to_json = json.JSONEncoder().encode
open_file = open


class Watchdog:
    """Ends the process once it has loaded no module for a while. As an import hook, it finds nothing itself."""

    def __init__(self, seconds, path):
        self.seconds = seconds
        self.file = open(path, "w")
        self.clock = time.monotonic
        self.restart()

    def restart(self):
        self.started = self.clock()
        faulthandler.dump_traceback_later(self.seconds, exit=True, file=self.file)

    def find_spec(self, name, path=None, target=None):
        if self.clock() - self.started > 1 and os.getpid() == OWN_PROCESS:
            self.restart()


def is_in_home(path):
    """The home is the working folder too. A bare name without a suffix is rather that of a program."""
    return isinstance(path, str) and "." in path and os.path.abspath(path).startswith(HOME)


def describe(error):
    files, seen, cause = [], [], error
    while cause is not None and cause not in seen:
        seen.append(cause)
        files += [frame.f_code.co_filename for frame, _ in traceback.walk_tb(cause.__traceback__)]
        cause = cause.__cause__ or cause.__context__
    if isinstance(error, SyntaxError) and error.filename:
        files.append(error.filename)
    try:
        message = str(error)
    except Exception:
        message = ""
    return {
        "type": type(error).__name__,
        "classes": [each.__module__ + "." + each.__name__ for each in type(error).__mro__],
        "message": message[-LONGEST_MESSAGE:],
        "missingModule": error.name if isinstance(error, ModuleNotFoundError) else None,
        "files": files,
        "lacksFileOfUser": isinstance(error, FileNotFoundError) and is_in_home(error.filename),
        "hasSetuptools": any(name.startswith("setuptools.") for name in list(sys.modules)),
    }


def attempt(action):
    try:
        action()
    except BaseException as error:
        return describe(error)
    return None


def hidden_error(module, name):
    """A package may load a name only when it is asked for. If that fails, Python just says that it cannot import it."""
    error = attempt(lambda: getattr(sys.modules[module], name))
    return error if error and name not in error["message"] else None


def refuse_borrowed(module):
    """Once it is imported, setuptools lends its own copies of some packages to all."""
    place = str(getattr(sys.modules.get(module.split(".")[0]), "__file__", ""))
    if os.path.join("setuptools", "_vendor") in place:
        raise ImportError("only setuptools has a copy of it")


def set_up_django(modules):
    """Many of Django's modules can be imported only once it has settings."""
    import django
    from django.conf import settings

    used = {app for app in DJANGO_APPS if any(each.startswith("django.contrib." + app) for each in modules)}
    apps = ["django.contrib." + app for app in sorted(used | {"auth", "contenttypes"})]
    settings.configure(SECRET_KEY="unused", STATIC_URL="/static/", INSTALLED_APPS=apps)
    if hasattr(django, "setup"):
        django.setup()


def main():
    with open(sys.argv.pop(), encoding="utf-8") as file:
        request = json.load(file)
    watchdog = Watchdog(request["quietSeconds"], request["timeouts"])
    sys.meta_path.insert(0, watchdog)
    modules = request["djangoModules"]
    setup_error = attempt(lambda: set_up_django(modules)) if modules else None
    module_errors = {}
    for each in request["imports"]:
        watchdog.restart()
        module = each["module"]
        # A second try would meet a half-loaded package, and give a misleading error.
        if module not in module_errors:
            module_errors[module] = attempt(lambda: __import__(module))
        error = module_errors[module] or attempt(lambda: exec(each["statement"], {}))
        if error and not module_errors[module] and error["message"].startswith("cannot import name %r" % each.get("name")):
            error = hidden_error(module, each["name"]) or error
        if not error and request["isShared"]:
            error = attempt(lambda: refuse_borrowed(module))
        if error and setup_error and error["type"] == "AppRegistryNotReady":
            error = setup_error
        if os.getpid() != OWN_PROCESS:
            break
        with open_file(request["results"], "a") as results:
            results.write(to_json(error) + "\n")


if __name__ == "__main__":
    main()
    # A package may have left a thread or an exit handler that never ends.
    os._exit(0)
`;

/** Prints the number of each file in a JSON list whose syntax or annotations are too new for this Python. None is run. */
export const SYNTAX_SCRIPT = `
import ast
import json
import sys


def is_too_new(node):
    """In an annotation, "int | None" needs Python 3.10, and "list[int]" needs 3.9."""
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitOr):
        return sys.version_info < (3, 10)
    is_generic = isinstance(node, ast.Subscript) and getattr(node.value, "id", "") in ("dict", "list", "set", "tuple", "type")
    return is_generic and sys.version_info < (3, 9)


def suits_this_python(source):
    nodes = list(ast.walk(ast.parse(source)))
    if any(isinstance(node, ast.ImportFrom) and node.module == "__future__" and "annotations" in ast.dump(node) for node in nodes):
        return True
    annotations = [getattr(node, field, None) for node in nodes for field in ("annotation", "returns")]
    return not any(is_too_new(node) for each in annotations if each for node in ast.walk(each))


with open(sys.argv[1], encoding="utf-8") as listing:
    paths = json.load(listing)
with open(sys.argv[2], "w") as results:
    for number, path in enumerate(paths):
        try:
            with open(path, "rb") as file:
                suits = suits_this_python(file.read())
        except Exception:
            suits = False
        if not suits:
            print(number, file=results)
`;
