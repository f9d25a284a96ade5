// Compiles the kernel to WebAssembly. That is most of a build's time, so the result is kept until its sources change.
import { hashOf, readCached, writeCached } from './cache.js';

/** Functions up to this many instructions are inlined. V8 inlines none, and its calls cost more than they do. */
const INLINE_SIZE = 400;

/**
 * V8 first compiles a function hastily, and a call that is under way never changes to the better code. The outer calls of
 * the sort last as long as all of it, so its costliest loop has to stay a function of its own.
 */
const NEVER_INLINED = '*/loadDigits';

async function compile() {
  const { default: asc } = await import('assemblyscript/asc');
  const { default: binaryen } = await import('assemblyscript/binaryen');
  let binary;
  const flags =
    '-O3 --noAssert --runtime stub --enable simd --use abort= --importMemory --importTable --initialMemory 1';
  const { error, stderr } = await asc.main(
    ['workers/kernel/index.ts', '--outFile', 'kernel.wasm', '--disableWarning', '201', '--debug', ...flags.split(' ')],
    { writeFile: (_name, contents) => (binary ??= contents) },
  );
  if (error) throw new Error(stderr.toString());
  const module = binaryen.readBinary(binary);

  binaryen.setOptimizeLevel(3);
  binaryen.setShrinkLevel(0);
  // Names stay, so that a profile can be read.
  binaryen.setDebugInfo(true);
  binaryen.setFlexibleInlineMaxSize(INLINE_SIZE);
  binaryen.setAllowInliningFunctionsWithLoops(true);
  const { SIMD128, BulkMemory, BulkMemoryOpt, SignExt, MutableGlobals, NontrappingFPToInt } = binaryen.Features;
  module.setFeatures(SIMD128 | BulkMemory | BulkMemoryOpt | SignExt | MutableGlobals | NontrappingFPToInt);
  binaryen.setPassArgument('no-inline', NEVER_INLINED);
  module.runPasses(['no-inline']);
  module.optimize();
  return module.emitBinary();
}

export async function kernel() {
  const sources = ['workers/kernel', 'scripts/kernel.js', 'node_modules/assemblyscript/package.json'];
  const name = `kernel-${hashOf(sources)}.wasm`;
  return readCached(name) ?? writeCached(name, await compile());
}
