// The command as a process of its own.
import { StandardStreams } from '../sources/file/standard-streams.js';
import { SYSTEM_CLOCK } from '../util/time.js';
import { main } from './main.js';
import { OwnProcess } from './own-process.js';

// Its notice about future Node versions would be the one line on stderr that is not JSON.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';

const io = { streams: new StandardStreams('owned'), clock: SYSTEM_CLOCK, process: new OwnProcess() };
// All output has been written by now, and an input that is still open must not keep the process alive.
main(process.argv.slice(2), io).then(process.exit);
