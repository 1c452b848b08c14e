/** Text that breaks Python's requirement grammar. The message says what was expected and what was found. */
export class GrammarError extends Error {}

export class Scanner {
  private readonly text: string;
  private position = 0;

  constructor(text: string) {
    this.text = text;
  }

  /** Skips blanks, then consumes and returns a match of the sticky pattern. */
  take(pattern: RegExp): string | undefined {
    this.skipBlanks();
    pattern.lastIndex = this.position;
    const found = pattern.exec(this.text)?.[0];
    if (found) this.position += found.length;
    return found || undefined;
  }

  takeSymbol(symbol: string): boolean {
    this.skipBlanks();
    const found = this.text.startsWith(symbol, this.position);
    if (found) this.position += symbol.length;
    return found;
  }

  atEnd(): boolean {
    this.skipBlanks();
    return this.position === this.text.length;
  }

  fail(expected: string): never {
    const found = this.atEnd() ? "the end of the line" : `column ${this.position + 1}`;
    throw new GrammarError(`expected ${expected} at ${found}`);
  }

  private skipBlanks(): void {
    while (this.text[this.position] === " " || this.text[this.position] === "\t") this.position++;
  }
}
