import type { Reader } from "../../parser/reader.ts";
import type { Table } from "../../support/toml-data.ts";
import type { Choices, Packaging } from "../project.ts";

/** What the roles of the files are decided from. */
export interface Evidence {
  root: string;
  reader: Reader;
  /** The files that discovery found; none if it is off. */
  discovered: string[];
  choices: Choices;
  packaging: Packaging;
  /** The existing pyproject.toml. */
  data: Table;
  text: string;
  /** It looks like the result of a conversion, whose files may be gone. */
  isConverted: boolean;
}
