import type { OptionNaming } from '../util/messages.js';

export const kebab = (name: string): string => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

/** A value that starts with `-` needs the `=`, or it would be read as another flag. */
export const asFlag: OptionNaming = (name, value) =>
  `--${kebab(name)}${value === undefined ? '' : (value.startsWith('-') ? '=' : ' ') + value}`;
