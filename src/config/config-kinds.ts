// Kinds of value for a config's keys that are more than a word or a list.
import { FIELD_CONFIG_KEYS } from '../formats/records/fields.js';
import type { InputOptions } from '../formats/records/format.js';
import { checkSegmentPattern } from '../normalize/path-tokens.js';
import { compileScope } from '../normalize/scope.js';
import { followSchemeMap, type ScopedRule, type Signature } from '../normalize/settings.js';
import { routeTokens } from '../template/routes.js';
import type { CustomSchemes } from '../uri/schemes.js';
import { isScheme, SCHEME } from '../uri/split.js';
import { badValue, type Kind, listOf, names, someText, usable, type Zod } from './kinds.js';

/** With the built-in ones, signature families must fit the 64 bits that the kernel has for them. */
const MAX_SIGNATURES = 24;

const schemeName = (z: Zod) =>
  z.string().regex(new RegExp(`^${SCHEME}$`), 'must be a scheme such as https, without ://');

export const scheme: Kind<string> = {
  schema: schemeName,
  fromText(text, name) {
    if (!isScheme(text)) throw badValue(name, text, 'Give a scheme such as https, without ://');
    return text;
  },
};

export const schemeMap: Kind<Readonly<Record<string, string>>> = {
  schema: (z) => z.record(schemeName(z), schemeName(z)).superRefine(usable(followSchemeMap)),
  fromText(text, name) {
    const pairs = listOf(text).map((pair) => pair.split(/[=:]/));
    if (pairs.some((pair) => pair.length !== 2 || !pair.every(isScheme))) {
      throw badValue(name, text, 'Give pairs such as http=https');
    }
    const map = Object.fromEntries(pairs);
    followSchemeMap(map);
    return map;
  },
};

export const schemes: Kind<CustomSchemes> = {
  schema: (z) => z.record(schemeName(z), z.strictObject({ defaultPort: z.int().min(0).max(65535).optional() })),
};

export const signatures: Kind<readonly Signature[]> = {
  schema: (z) =>
    z
      .array(
        z.strictObject({ marker: someText(z), with: names.schema(z).describe('Stripped only where the marker is.') }),
      )
      .max(MAX_SIGNATURES, `may have at most ${MAX_SIGNATURES} entries`)
      .readonly(),
};

export const segmentPatterns: Kind<readonly string[]> = {
  schema: (z) => z.array(someText(z).superRefine(usable(checkSegmentPattern))).readonly(),
  fromText(text) {
    const patterns = listOf(text);
    patterns.forEach(checkSegmentPattern);
    return patterns;
  },
  repeats: true,
};

export const scopedRules: Kind<readonly ScopedRule[]> = {
  schema(z) {
    const scope = (key: 'host' | 'domain' | 'path', description: string) =>
      someText(z)
        .superRefine(usable((value) => compileScope({ [key]: value }, { stripWww: false, lowercasePath: false })))
        .describe(description);
    const rule = z.strictObject({
      host: scope('host', 'A host name. * is a wildcard: "*.example.com" matches subdomains only.'),
      domain: scope('domain', 'A registrable domain; matches it and every host below it.'),
      path: scope('path', 'A canonical path. * is a wildcard.'),
      strip: names.schema(z).describe('Parameters to strip here.'),
      keep: names.schema(z).describe('Parameters to keep here, whatever would strip them.'),
      only: names.schema(z).describe('The parameters that stay here; all others go.'),
      stripSegments: segmentPatterns.schema(z).describe('Path segments to drop here.'),
    });
    const doesSomething = ({ strip, keep, only, stripSegments }: ScopedRule) =>
      (strip ?? keep ?? only ?? stripSegments) !== undefined;
    return z
      .array(rule.partial().refine(doesSomething, 'does nothing. Give it strip, keep, only or stripSegments'))
      .readonly();
  },
};

export const routes: Kind<readonly string[]> = {
  schema: (z) => z.array(someText(z).superRefine(usable(routeTokens))).readonly(),
};

export type FieldsCheck = (names: readonly string[]) => unknown;

export const fields = (checkFieldNames: FieldsCheck): Kind<readonly string[] | string> => ({
  schema: (z) =>
    z.union(
      [z.array(z.string()).readonly().superRefine(usable(checkFieldNames)), someText(z)],
      "must be a list of column names, or the path of a stream's config",
    ),
  fromText: (text) => text,
});

export const delimiter: Kind<string> = {
  schema: (z) => z.string().regex(/^[\t -!#-~]$/, 'must be one ASCII character other than "'),
};

export const jsonPaths = (checkFieldNames: FieldsCheck): Kind<NonNullable<InputOptions['json']>> => ({
  schema: (z) =>
    z
      .strictObject(Object.fromEntries(FIELD_CONFIG_KEYS.map((field) => [field, someText(z)])))
      .partial()
      .superRefine(usable((paths) => checkFieldNames(Object.keys(paths)))),
});
