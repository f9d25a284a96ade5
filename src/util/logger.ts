export const LOG_LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent'] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];

type LogMethod = (fields: object, message: string) => void;

/** Where notes and warnings go. A pino logger fits. */
export interface Logger {
  info: LogMethod;
  warn: LogMethod;
}

export const SILENT: Logger = { info() {}, warn() {} };
