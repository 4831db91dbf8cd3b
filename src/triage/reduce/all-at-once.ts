/**
 * Parts that must match, such as two windows or the collations of a column and its index, can only
 * lose a feature together.
 */

import { type ShrinkOptions, variants } from "../../sql/shrink.ts";
import type { Node } from "../../sql/tree.ts";
import { visit } from "../../sql/walk.ts";
import { type Case, rewriteCase, testedStatement } from "../case.ts";
import { featuresIn, featuresOfCase, featuresOfNode } from "../features.ts";

const MOST_VARIANTS = 30;

function sizeOf(root: unknown): number {
  let size = 0;
  visit(root, (node) => {
    size += 1 + featuresOfNode(node).filter(Boolean).length;
  });
  return size;
}

/** The variant that keeps the most of all else. */
function without(feature: string, node: Node, options: ShrinkOptions): Node {
  if (!featuresIn(node).includes(feature)) return node;
  const lacking = variants(node, options)
    .take(MOST_VARIANTS)
    .filter((variant) => !featuresIn(variant).includes(feature));
  return lacking.toArray().sort((one, other) => sizeOf(other) - sizeOf(one))[0] ?? node;
}

export function* withoutFeatures(subject: Case, options: ShrinkOptions): Generator<Case> {
  for (const feature of featuresOfCase(subject)) {
    let count = 0;
    visit([subject.setup, testedStatement(subject)], (node) => {
      if (featuresOfNode(node).includes(feature)) count++;
    });
    if (count > 1) yield rewriteCase(subject, (node) => without(feature, node, options));
  }
}
