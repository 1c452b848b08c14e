const FEWEST_WORDS = 3;
// These scripts have no spaces between their words.
const UNSPACED_TEXT = /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Thai}]{4}/u;
// A name such as "detect-secrets" may start a sentence in lower case.
const STARTS_WITH_NAME = /^[\w.-]+(?: (?:is|provides|lets|allows|makes|helps) |: | [-–—] )/;

/** What the first paragraph of a README may be instead of a description. */
const NOT_A_DESCRIPTION = {
  status:
    /[⚠🚧❗🚨]|\b(not (actively |being )?maintained|unmaintained|no longer|deprecated|archived|obsolete|abandoned|discontinued|maintenance mode|end of life|work.in.progress|WIP|under (active |heavy )?(construction|development)|(has|have|has been|is now) (moved|renamed|merged)|moved to|not supported|read-only|now part of|is dead|(looking for|seeking) (a )?(new )?maintainers?)\b/iu,
  label:
    /^(note|warning|important|attention|caution|update|news|todo|disclaimer|status|languages?|authors?|version|demo|docs|documentation|website)\b[^ ]* ?[:!]|^(table of contents|copyright|licen[sc]ed? |screenshot (of|from)|read this in|welcome to)/i,
  login: /\b(login|credentials|password|passwd|secret|token|api[ _]key)(\s*[:=]| is | are )/i,
  template: /^this \w+ (was|is) (bootstrapped|generated|scaffolded)\b|\b(this readme|goes here|lorem ipsum)\b/i,
  credit: /^(based on|inspired by|forked from|(made|written|created|developed|maintained|submitted) by|thanks)\b/i,
  instruction:
    /^(to (run|install|use|start|get|set|build|deploy)|(install|clone|run|requires?|first,|please|make sure|see|click|visit|follow)|(create|download|open|use|activate) (a virtual|the|this|it)|you (need|must|should|can|will)|if you|before|in order to)\b/i,
  setup: /\b(pip3? install|git clone|(is|are) required)\b/i,
  markup: /\]\(|-->|https?:\/\/| [|·•] |\*\*|^\*\w|[*_]$|<\/?[A-Za-z]|&#?\w+;|(^| ):\w+:|^[["'“(]/,
  unfinished: /[,:;?…]$|\b(and|or|the|a|of|to|with|for|in|is|are|includes?|e\.g\.|i\.e\.)$/,
};

/** Whether this text from a README can stand as the project's description. In doubt, there is none. */
export function isDescription(text: string): boolean {
  const words = text.split(" ").filter((word) => /\p{L}/u.test(word));
  const isLongEnough = words.length >= FEWEST_WORDS || UNSPACED_TEXT.test(text);
  const startsSentence = !/^\p{Ll}/u.test(text) || STARTS_WITH_NAME.test(text);
  return isLongEnough && startsSentence && !Object.values(NOT_A_DESCRIPTION).some((pattern) => pattern.test(text));
}
