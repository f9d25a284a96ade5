// Ends the process before it connects to anything but loopback, as a client that ignored its mock's address would.
const { Socket } = require('node:net');

const { connect } = Socket.prototype;
Socket.prototype.connect = function (...args) {
  const [{ host }] = args.flat();
  if (host !== '127.0.0.1') {
    console.error(`would connect to ${host}`);
    process.exit(99);
  }
  return connect.apply(this, args);
};
