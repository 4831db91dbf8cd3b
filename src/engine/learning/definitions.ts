import { SchemaBuilder } from "../../generate/builder.ts";
import { Context } from "../../generate/context.ts";
import { featuresOf } from "../../generate/features.ts";
import type { Grammar } from "../../generate/grammar.ts";
import { DEFAULT_SIZES } from "../../generate/options.ts";
import { Random } from "../../generate/random.ts";
import { NESTING } from "../../generate/subquery.ts";
import { print } from "../../sql/print.ts";

/**
 * The statements that a grammar's types and operators may rely on, such as CREATE TYPE: those of
 * the opening rules that run whenever their feature is on.
 */
export function definitionsOf(grammar: Grammar): string[] {
  const features = new Map(featuresOf(grammar).map(({ name }) => [name, 1]));
  const context = new Context(new Random("definitions"), grammar, DEFAULT_SIZES, features, NESTING);
  const builder = new SchemaBuilder(context);
  return grammar.opening
    .filter(({ feature, weight }) => weight >= 1 && builder.has(feature))
    .flatMap(({ make }) => make(builder, undefined) ?? [])
    .map((statement) => print(statement));
}
