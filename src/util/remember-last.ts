/**
 * Gives a function that works its answer out again only for another first argument. A WeakMap would do, but V8 frees
 * what is in one late, which is slow for thousands of small inputs.
 */
export function rememberLast<Key extends object | string, Rest extends unknown[], Answer>(
  work: (key: Key, ...rest: Rest) => Answer,
): (key: Key, ...rest: Rest) => Answer {
  let last: { key: Key; answer: Answer } | undefined;
  return (key, ...rest) => {
    if (last?.key !== key) last = { key, answer: work(key, ...rest) };
    return last.answer;
  };
}
