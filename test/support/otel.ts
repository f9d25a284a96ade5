// Sends log records with OpenTelemetry's own SDK and exporters.
import { OTLPLogExporter as JsonExporter } from '@opentelemetry/exporter-logs-otlp-http';
import { OTLPLogExporter as ProtobufExporter } from '@opentelemetry/exporter-logs-otlp-proto';
import { LoggerProvider } from '@opentelemetry/sdk-logs';

/**
 * Exports `records` as one batch to `url`, which includes `/v1/logs`. A record is what the SDK's `emit` takes:
 * `{ body, attributes, timestamp }`. It rejects if the export fails, after the exporter's own retries.
 */
export async function exportLogs(url, kind: 'json' | 'protobuf', records, headers = {}, { compression = 'none' } = {}) {
  const emitted = [];
  const nothing = async () => {};
  const processor = { onEmit: (record) => emitted.push(record), forceFlush: nothing, shutdown: nothing };
  const logger = new LoggerProvider({ processors: [processor] }).getLogger('access');
  for (const record of records) logger.emit(record);

  const exporter = new (kind === 'json' ? JsonExporter : ProtobufExporter)({ url, headers, compression });
  const { code, error } = await new Promise((resolve) => exporter.export(emitted, resolve));
  await exporter.shutdown();
  if (code !== 0) throw error;
}
