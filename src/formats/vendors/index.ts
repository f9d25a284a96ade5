// What is known of each product's logs is in that product's file. This is the list of them.
import type { Vendor } from '../records/vendor.js';
import { cloudMonitor, logDelivery, siem } from './akamai.js';
import { aws, cloudfront } from './aws.js';
import { azure } from './azure.js';
import { caddy } from './caddy.js';
import { cloudflare } from './cloudflare.js';
import { datastream } from './datastream/index.js';
import { envoy } from './envoy.js';
import { fastly } from './fastly.js';
import { google } from './google.js';
import { haproxy } from './haproxy.js';
import { heroku } from './heroku.js';
import { iis } from './iis.js';
import { nginx } from './nginx.js';
import { nginxProxyManager } from './nginx-proxy-manager.js';
import { rails } from './rails.js';
import { squid } from './squid.js';
import { traefik } from './traefik.js';
import { vercel } from './vercel.js';
import { zeek } from './zeek.js';

/** Where two fit one input, the earlier is taken. */
export const VENDORS: readonly Vendor[] = [
  cloudMonitor,
  aws,
  squid,
  datastream,
  siem,
  logDelivery,
  cloudfront,
  cloudflare,
  google,
  azure,
  caddy,
  fastly,
  nginx,
  envoy,
  traefik,
  haproxy,
  nginxProxyManager,
  heroku,
  vercel,
  rails,
  zeek,
  iis,
];

export const VENDOR_FORMATS = VENDORS.flatMap(({ formats }) => formats ?? []);

/** The name of the id that the records of one request share, where a record `has` the names of such a vendor. */
export const requestIdName = (has: (name: string) => boolean): string | undefined =>
  VENDORS.find((vendor) => vendor.requestIdName?.(has))?.requestIdName?.(has);

const PROBES = VENDORS.flatMap(({ probes }) => probes ?? []);

export const PROBE_KEYS = PROBES.flatMap(({ key }) => key ?? []);
export const isProbeFile = (name: string): boolean => PROBES.some(({ file }) => file?.test(name));
export const isProbeLine = (content: string): boolean => PROBES.some(({ line }) => line?.test(content));
