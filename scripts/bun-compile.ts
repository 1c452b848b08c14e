// Runs under Bun, because only its API can name the features to remove: bun bun-compile.ts <entry> <outfile>
// For another platform, its target name and its runtime follow.
declare const Bun: { build(options: object): Promise<unknown> };

// Our dependencies hide from the compiler which APIs they use, so the unused ones are listed.
const UNUSED_FEATURES = `cli lint fmt check install aot repl create upgrade run native-code jit bundler test inspector
  profiler image archive sqlite sql redis s3 html-rewriter ffi native-addons webassembly shell webview fetch serve dns
  http2 http3 websocket udp worker node-vm node-crypto web-crypto password brotli temporal bun-jsc plugin fs-router
  terminal cron secrets markdown yaml toml json5 jsonc jsonl xml glob semver color cookie csrf crypto-hasher
  url-pattern`.split(/\s+/);

interface PluginBuilder {
  onResolve(options: { filter: RegExp }, resolve: () => { path: string; namespace: string }): void;
  onLoad(options: { filter: RegExp; namespace: string }, load: () => { contents: string; loader: "js" }): void;
}

// simple-git's logger asks for the optional package supports-color, which we do not install. Left unresolved, it would
// be looked for at run time, in the node_modules of the user's repository.
const emptyOptionalPackages = {
  name: "empty optional packages",
  setup(build: PluginBuilder): void {
    build.onResolve({ filter: /^supports-color$/ }, () => ({ path: "supports-color", namespace: "empty" }));
    build.onLoad({ filter: /./, namespace: "empty" }, () => ({ contents: "module.exports = {};", loader: "js" }));
  },
};

const [entry, outfile, target, executablePath] = process.argv.slice(2);
await Bun.build({
  entrypoints: [entry],
  minify: true,
  plugins: [emptyOptionalPackages],
  compile: {
    outfile,
    // Machine code halves the time of an ordinary run, and lets the JIT compilers go. Bun makes it only for its own platform.
    ...(target ? { target, executablePath } : { aot: true }),
    trim: { remove: UNUSED_FEATURES.filter((name) => !target || name !== "jit"), locales: ["en"] },
    // The current folder is somebody's cloned repository, so Bun must take no code or settings from it.
    autoloadBunfig: false,
    autoloadDotenv: false,
    autoloadTsconfig: false,
    autoloadPackageJson: false,
  },
});

export {};
