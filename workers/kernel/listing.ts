// Lists each request's key in input order, in place of counting it. The table then only saves cleaning a URL twice.
import { LISTED, LISTED_BYTES } from './abi';
import { copy, LF } from './bytes';
import { takeListed } from './callbacks';

export let isListing = false;
let listed: usize = LISTED;

export function startListing(): void {
  isListing = true;
}

export function list(key: usize, length: usize): void {
  if (listed + length >= usize(LISTED + LISTED_BYTES)) {
    handOverListed();
    takeListed(key, key + length);
  } else listed = copy(listed, key, key + length);
  store<u8>(listed++, LF);
}

export function handOverListed(): void {
  takeListed(LISTED, listed);
  listed = LISTED;
}
