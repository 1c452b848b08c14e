import type { Remedy } from "./remedy.ts";

export interface ReviveChoices {
  /** The user gave --revive. */
  isAsked: boolean;
  /** Offers changes to the list. The answer has those that may be tried. */
  chooseChanges?(offers: readonly string[]): Promise<string[]>;
}

const MOST_OFFERS = 2;

/** Which changes to their list the user allows. They are asked once about each. */
export class Consent {
  private readonly choices: ReviveChoices;
  private readonly answers = new Map<string, boolean>();
  /** The label of the first offer for each requirement that was not allowed. */
  private readonly refused = new Map<string, string>();

  constructor(choices: ReviveChoices) {
    this.choices = choices;
  }

  /** The remedies that may be tried. */
  async filter(remedies: readonly Remedy[]): Promise<Remedy[]> {
    const { isAsked, chooseChanges } = this.choices;
    const open = remedies.flatMap(({ offer }) => (offer && !this.answers.has(offer) ? [offer] : []));
    const withoutDialogue = isAsked ? open : [];
    const allowed = chooseChanges && open.length > 0 ? await chooseChanges(open) : withoutDialogue;
    for (const offer of open) this.answers.set(offer, allowed.includes(offer));
    for (const { kind, subject, offer, label } of remedies) {
      // The warning about a missing import names its addition itself.
      if (offer && kind === "revision" && !this.answers.get(offer) && !this.refused.has(subject))
        this.refused.set(subject, label);
    }
    return remedies.filter(({ offer }) => !offer || this.answers.get(offer));
  }

  /** What they were about is mended. */
  forgetOffers(): void {
    this.refused.clear();
  }

  advice(): string[] {
    const labels = [...this.refused.values()].slice(0, MOST_OFFERS);
    return labels.length > 0 ? [`Run \`req2uv --revive\` to try ${labels.join(", and ")}.`] : [];
  }
}
