import { refusal } from './s3-server.js';

const somewhereIn = ({ body }, random) => Math.floor(random() * body.length);

/** Each takes the right answer, and a source of random numbers. */
export const FAULTS = {
  busy: () => refusal(503, 'SlowDown'),
  broken: () => refusal(500, 'InternalError'),
  reset: () => ({ drop: true }),
  cut: (answer, random) => ({ ...answer, cutAt: somewhereIn(answer, random) }),
  stall: (answer, random) => ({ ...answer, stallAt: somewhereIn(answer, random) }),
  /** As a proxy might do it: the answer is short, but its length agrees. */
  shortened: (answer, random) => ({
    ...answer,
    body: Buffer.from(answer.body).subarray(0, somewhereIn(answer, random)),
  }),
  noToken: (answer) =>
    typeof answer.body === 'string'
      ? { ...answer, body: answer.body.replace(/<NextContinuationToken>.*<\/NextContinuationToken>/, '') }
      : answer,
};

/** A server's `meddle`, which spoils these shares of its listings and of its other answers. */
export function seededFaults(random, shares, names = Object.keys(FAULTS)) {
  return ({ kind }, rightAnswer) => {
    const isSpoiled = random() < (kind === 'list' ? shares.listings : shares.objects);
    return isSpoiled ? FAULTS[names[Math.floor(random() * names.length)]](rightAnswer(), random) : rightAnswer();
  };
}
