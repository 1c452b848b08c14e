import { words } from "../support/text.ts";

/** Modules that are the same on every platform and do nothing when imported, but whose names differ between Pythons. */
const VERSIONED = words(
  `aifc annotationlib asynchat asyncio asyncore audioop binhex cgi cgitb chunk collections contextlib contextvars
  dataclasses datetime distutils enum fractions functools graphlib imghdr imp importlib inspect itertools lib2to3 mailcap
  math nntplib pipes smtpd sndhdr sunau telnetlib time tomllib typing uu xdrlib zoneinfo`,
);

const OTHERS = words(
  `__future__ __main__ abc antigravity argparse array ast atexit base64 bdb binascii bisect builtins bz2 cProfile calendar
  cmath cmd code codecs codeop colorsys compileall compression concurrent configparser copy copyreg crypt csv ctypes
  curses dbm decimal difflib dis doctest email encodings ensurepip errno faulthandler fcntl filecmp fileinput fnmatch
  formatter ftplib gc genericpath getopt getpass gettext glob grp gzip hashlib heapq hmac html http idlelib imaplib io
  ipaddress json keyword linecache locale logging lzma macpath mailbox marshal mimetypes mmap modulefinder msilib msvcrt
  multiprocessing netrc nis nt ntpath nturl2path numbers opcode operator optparse os ossaudiodev parser pathlib pdb pickle
  pickletools pkgutil platform plistlib poplib posix posixpath pprint profile pstats pty pwd py_compile pyclbr pydoc
  pydoc_data pyexpat queue quopri random re readline reprlib resource rlcompleter runpy sched secrets select selectors
  shelve shlex shutil signal site smtplib socket socketserver spwd sqlite3 sre_compile sre_constants sre_parse ssl stat
  statistics string stringprep struct subprocess symbol symtable sys sysconfig syslog tabnanny tarfile tempfile termios
  test textwrap this threading timeit tkinter token tokenize trace traceback tracemalloc tty turtle turtledemo types
  unicodedata unittest urllib uuid venv warnings wave weakref webbrowser winreg winsound wsgiref xml xmlrpc zipapp zipfile
  zipimport zlib`,
);

const OF_PYTHON_2 = words(
  `BaseHTTPServer CGIHTTPServer ConfigParser Cookie HTMLParser Queue SimpleHTTPServer SimpleXMLRPCServer SocketServer
  StringIO Tkinter UserDict __builtin__ cPickle cStringIO commands cookielib copy_reg htmlentitydefs httplib md5
  robotparser sets thread tkFileDialog tkFont tkMessageBox ttk urllib2 urlparse xmlrpclib`,
);

/** Whether some Python 3 has this top-level module. */
export function isStandardModule(top: string): boolean {
  return VERSIONED.has(top) || OTHERS.has(top);
}

/** The same for a package's normalised name, which has no capitals. */
export function isStandardModuleInAnyCase(name: string): boolean {
  return [...VERSIONED, ...OTHERS].some((module) => module.toLowerCase() === name);
}

/** Whether an import from this module of the standard library shows that the Python suits the code, and nothing else. */
export function dependsOnPythonVersion(top: string): boolean {
  return VERSIONED.has(top);
}

export function isModuleOfPython2(top: string): boolean {
  return OF_PYTHON_2.has(top);
}
