import { type Random, Urn } from "../generate/random.ts";

/** At most this part of the databases favours an oracle; the others keep every oracle at work. */
const MOST_FAVOURING = 0.5;
/** With so many bugs, half as many databases do. */
const ENOUGH_BUGS = 4;
/** Keeps one lucky finding of an oracle that has hardly run from taking all of them. */
const LEAST_EFFORT_SHARE = 0.1;
/** With each database. An oracle that has found all that it can loses its share again. */
const FADE = 0.001;

interface Account {
  effort: number;
  bugs: number;
}

/** What each oracle has cost and found on one target. */
export class Yields {
  private readonly accounts = new Map<string, Account>();

  /** Takes the effort of one database, by oracle. */
  spend(efforts: Readonly<Record<string, number>>): void {
    for (const account of this.accounts.values()) {
      account.effort *= 1 - FADE;
      account.bugs *= 1 - FADE;
    }
    for (const [oracle, effort] of Object.entries(efforts)) this.of(oracle).effort += effort;
  }

  credit(oracle: string): void {
    this.of(oracle).bugs++;
  }

  /** An oracle for the next database to favour, by its new bugs for its effort. */
  draw(random: Random): string | undefined {
    const accounts = [...this.accounts].filter(([, { effort }]) => effort > 0);
    const total = (part: keyof Account): number =>
      accounts.reduce((sum, [, account]) => sum + account[part], 0);
    const bugs = total("bugs");
    if (!random.chance((MOST_FAVOURING * bugs) / (bugs + ENOUGH_BUGS))) return undefined;
    const least = LEAST_EFFORT_SHARE * total("effort");
    const rates = accounts.map(([oracle, account]) => ({
      oracle,
      weight: account.bugs / (account.effort + least),
    }));
    return new Urn(rates, () => 1).draw(random)?.oracle;
  }

  private of(oracle: string): Account {
    const account = this.accounts.get(oracle) ?? { effort: 0, bugs: 0 };
    this.accounts.set(oracle, account);
    return account;
  }
}
