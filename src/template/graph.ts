// Compiles a template into a graph of every text that it can expand to, which match.ts searches.
import { escapeLiteral } from './expand.js';
import type { Expression, Operator, Token, Variable } from './syntax.js';

/** What a stretch of the URI is to a variable. */
export interface Capture {
  readonly variable: Variable;
  readonly operator: Operator;
  readonly as: 'item' | 'key' | 'value';
}

export interface Edge {
  readonly to: number;
  /** Text to match, maybe none; or else a span of characters that the capture's operator allows. */
  readonly text?: string;
  readonly span?: { readonly min: number; readonly max: number };
  readonly capture?: Capture;
  /** A match with more of this wins. */
  readonly reward?: number;
}

/**
 * Every text that a template can expand to, as paths from node 0 to the last node. An edge that leads back always
 * takes at least one character, so a matcher can fill in one position at a time. Earlier edges win ties.
 */
export class Graph {
  readonly edges: Edge[][] = [[]];

  constructor(tokens: readonly Token[]) {
    for (const token of tokens) {
      if (typeof token === 'string') this.append(this.last, { text: escapeLiteral(token) });
      else this.addExpression(token);
    }
  }

  private get last(): number {
    return this.edges.length - 1;
  }

  private node(): number {
    return this.edges.push([]) - 1;
  }

  private link(from: number, to: number, edge: Omit<Edge, 'to'> = { text: '' }): void {
    this.edges[from]?.push({ ...edge, to });
  }

  private append(from: number, edge: Omit<Edge, 'to'>): number {
    const to = this.node();
    this.link(from, to, edge);
    return to;
  }

  /** Two tracks run through an expression: one where no variable has appeared yet, and one where some have. */
  private addExpression({ operator, variables }: Expression): void {
    let none = this.last;
    let some: number | undefined;
    for (const variable of variables) {
      const start = this.node();
      this.link(none, start, { text: operator.first, reward: operator.first.length });
      if (some !== undefined) this.link(some, start, { text: operator.separator, reward: 1 });
      const end = this.addVariable(start, variable, operator);
      const nextSome = this.append(end, { text: '' });
      if (some !== undefined) this.link(some, nextSome);
      const nextNone = this.node();
      // Put first, so that a value that leaves no trace is absent, not empty.
      this.edges[none]?.unshift({ to: nextNone, text: '' });
      [none, some] = [nextNone, nextSome];
    }
    const end = this.append(none, { text: '' });
    if (some !== undefined) this.link(some, end);
  }

  private addVariable(start: number, variable: Variable, operator: Operator): number {
    const { name, explodes, maxLength } = variable;
    const { isNamed, separator } = operator;
    const item: Capture = { variable, operator, as: 'item' };
    if (!explodes) {
      const named = isNamed ? this.append(start, { text: name }) : start;
      const single = isNamed ? this.assignment(named, item, 2) : this.value(named, item, 2);
      if (maxLength) return single;
      const first = this.value(this.append(named, { text: isNamed ? '=' : '' }), item, 2);
      const more = this.append(first, { text: ',' });
      const several = this.value(more, item, 0);
      this.link(several, more, { text: ',' });
      return this.join([single, several]);
    }

    // A pair that bears the variable's own name is rewarded, so that another variable's map does not take it.
    const list = this.append(start, { text: '' });
    const listEnd = isNamed
      ? this.assignment(this.append(list, { text: name, reward: 1 }), item, 0)
      : this.value(list, item, 0);
    this.link(listEnd, list, { text: separator });
    const map = this.append(start, { text: '' });
    const key = this.append(map, { span: { min: 1, max: Number.POSITIVE_INFINITY }, capture: { ...item, as: 'key' } });
    const mapEnd = this.assignment(key, { ...item, as: 'value' }, 0);
    this.link(mapEnd, map, { text: separator });
    return this.join([listEnd, mapEnd]);
  }

  private join(ends: readonly number[]): number {
    const joined = this.node();
    for (const end of ends) this.link(end, joined);
    return joined;
  }

  private value(from: number, capture: Capture, reward: number, mayBeEmpty = true): number {
    const to = this.append(from, {
      span: { min: 1, max: capture.variable.maxLength ?? Number.POSITIVE_INFINITY },
      capture,
      reward,
    });
    if (mayBeEmpty) this.link(from, to, { text: '', capture });
    return to;
  }

  /** `=value`, or what the operator writes for an empty one. */
  private assignment(from: number, capture: Capture, reward: number): number {
    const { isNamed, ifEmpty } = capture.operator;
    const isBareIfEmpty = isNamed && ifEmpty === '';
    const end = this.value(this.append(from, { text: '=' }), capture, reward, !isBareIfEmpty);
    if (isBareIfEmpty) this.link(from, end, { text: '', capture });
    return end;
  }
}
