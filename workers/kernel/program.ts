// Runs a program on a line. The caller has compiled it to a function of its own, and put that in the kernel's table.
import { PROGRAM_MATCHED, RETRIES } from './abi';
import { clearFields } from './layout';

/** Its groups are then in FIELDS. */
export function matchesProgram(start: usize, end: usize): bool {
  clearFields();
  return call_indirect<i32>(0, start, end, RETRIES) === PROGRAM_MATCHED;
}
