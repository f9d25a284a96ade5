// util/ holds what every layer needs and that knows nothing of logs or URLs. This file has the errors, with the words
// for their causes.

/** Why an operation failed. Codes are stable; messages may be reworded. */
export type ErrorCode =
  | 'INVALID_URL'
  | 'INVALID_TEMPLATE'
  | 'INVALID_CONFIG'
  | 'INVALID_OPTION'
  | 'NEEDS_OPTION'
  | 'INPUT_UNREADABLE'
  | 'INPUT_CORRUPT'
  | 'UNKNOWN_FORMAT'
  | 'TOO_MANY_REJECTS'
  | 'WRITE_FAILED'
  | 'WORKER_FAILED'
  | 'TALLY_REFUSED'
  | 'STATE_BUSY'
  | 'ABORTED';

/**
 * Every error that urltally raises on purpose.
 *
 * @example
 * try { canonicalize('http://example.com:99999/'); }
 * catch (error) { if (error instanceof UrltallyError) console.log(error.code); } // INVALID_URL
 */
export class UrltallyError extends Error {
  override readonly name = 'UrltallyError';
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string) {
    super(message);
    this.code = code;
  }
}

/** An input is no longer what was listed, as after a rotation. A running total lists its inputs anew and tries again. */
export class InputChanged extends UrltallyError {
  constructor(
    code: ErrorCode = 'INPUT_CORRUPT',
    message = 'it was cut or replaced while it was read. Run again when it is no longer rotated',
  ) {
    super(code, message);
  }
}

/** An error as plain data: thrown across threads, it would lose its code. */
export interface Failure {
  readonly code: ErrorCode;
  readonly message: string;
  readonly isChange?: boolean;
}

export const failureOf = (error: UrltallyError): Failure => ({
  code: error.code,
  message: error.message,
  isChange: error instanceof InputChanged,
});
export const errorOf = ({ code, message, isChange }: Failure): UrltallyError =>
  new (isChange ? InputChanged : UrltallyError)(code, message);

const SYSTEM_CAUSES: Record<string, string> = {
  ENOENT: 'no such file or folder',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EISDIR: 'it is a folder',
  ENOTDIR: 'part of the path is not a folder',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file size limit was reached',
  EROFS: 'the file system is read-only',
  EMFILE: 'too many open files',
  ELOOP: 'a loop of symbolic links',
  EIO: 'an input/output error',
};

export function systemCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

/** The cause of any error, in words fit for the middle of a sentence. */
export function causeOf(error: unknown): string {
  return SYSTEM_CAUSES[systemCode(error) ?? ''] ?? (error instanceof Error ? error.message : String(error));
}

const NAMES_ITS_OWN_PLACE: readonly ErrorCode[] = ['WRITE_FAILED', 'WORKER_FAILED', 'TOO_MANY_REJECTS', 'ABORTED'];

/** An error that came up while reading. A fault in the program is thrown on, so that `--keep-going` cannot hide it. */
export function asInputError(error: unknown): UrltallyError {
  if (error instanceof UrltallyError) return error;
  if (
    error instanceof TypeError ||
    error instanceof RangeError ||
    (error instanceof Error && error.name === 'RuntimeError')
  ) {
    throw error;
  }
  const message = `cannot be read: ${causeOf(error)}. Check that it exists and that you may read it`;
  return new UrltallyError('INPUT_UNREADABLE', message);
}

/** Puts a file's name to an error that came up while it was read. */
export function failureIn(name: string, error: unknown): UrltallyError {
  const cause = asInputError(error);
  if (NAMES_ITS_OWN_PLACE.includes(cause.code)) return cause;
  return errorOf({ ...failureOf(cause), message: `${name}: ${cause.message}` });
}

export function unwritable(
  name: string,
  error: unknown,
  remedy = 'Check the folder and its free space, or name another place',
) {
  if (error instanceof UrltallyError) return error;
  return new UrltallyError('WRITE_FAILED', `${name}: cannot be written: ${causeOf(error)}. ${remedy}`);
}

export const tallyRefused = (problem: string) => new UrltallyError('TALLY_REFUSED', problem);

export function corrupt(what: string, cause: string): UrltallyError {
  return new UrltallyError('INPUT_CORRUPT', `the ${what} data is ${cause}. Fetch the file again`);
}

/** For work that is still under way when its run is over. */
export const runEnded = (): UrltallyError => new UrltallyError('ABORTED', 'the run has ended');
