// Transactions on txkv for ioredis. This file stands alone: copy it into your program.
'use strict';
const { setTimeout: sleep } = require('node:timers/promises');

const FIRST_BACKOFF_MS = 2;
const LONGEST_BACKOFF_MS = 250;

/**
 * Commits what `await body(tx)` does, unless a transaction with this id has committed before.
 *
 * tx has the client's ordinary methods and keyPrefix, and transfer. After a deadlock or a lost
 * connection body runs again, so it must have no effect except through tx.
 *
 * If it resolves, the id has committed exactly once. If it rejects, it is safe to call again
 * with the same id.
 */
async function transact(client, id, body, { retryMs = 30_000 } = {}) {
  if (typeof id !== 'string' || id === '') throw new TypeError('a transaction needs an id, as a string');
  const deadline = performance.now() + retryMs;
  for (let backoff = FIRST_BACKOFF_MS; ; backoff = Math.min(2 * backoff, LONGEST_BACKOFF_MS)) {
    // Programs that keep their keys apart with a prefix keep their ids apart too.
    const outcome = await attempt(client, `${client.options.keyPrefix ?? ''}${id}`, body);
    if (outcome.committed) return;
    if (!outcome.retry) throw outcome.error;
    if (performance.now() >= deadline) {
      throw new Error(`transaction ${id} may or may not have committed`, { cause: outcome.error });
    }
    // A random pause keeps rivals from meeting in the same way again.
    await sleep(Math.random() * backoff);
  }
}

async function attempt(client, id, body) {
  // Every attempt has the id for its name, which lets a deadlock's victim keep its age.
  const guard = { name: id, deadlocked: false, ended: false };
  let connection;
  try {
    connection = await takeConnection(client);
    const outcome = await run(guardedClient(client, connection, guard), guard, id, body);
    keepConnection(client, connection);
    return outcome;
  } catch (error) {
    connection?.disconnect(); // which rolls back whatever is open
    const connectionLost = !isReply(error) || hasCode(error, 'NOTX');
    return { error, retry: connectionLost || guard.deadlocked };
  } finally {
    guard.ended = true;
  }
}

async function run(tx, guard, id, body) {
  // Sending the last command closes the guard, so that nothing can follow it on the connection.
  const end = (command) => {
    const reply = tx.call(command);
    guard.ended = true;
    return reply;
  };
  await tx.call('BEGIN');
  let fresh = false;
  try {
    await tx.call('ONCE', id);
    fresh = true;
    await body(tx);
  } catch (error) {
    // What the attempt saw, even DUPLICATE, is sure to be on disk only once ROLLBACK has replied.
    await end('ROLLBACK');
    return { committed: !fresh && hasCode(error, 'DUPLICATE'), error, retry: guard.deadlocked };
  }
  await end('COMMIT');
  return { committed: true };
}

const isReply = (error) => error?.name === 'ReplyError';
const hasCode = (error, code) => isReply(error) && error.message.startsWith(code);

// Returns a view of the connection that sends every command under TX, so that none can run
// outside the transaction.
function guardedClient(client, connection, guard) {
  const tx = Object.create(connection);
  tx.sendCommand = (command, stream) => {
    if (guard.ended) {
      command.reject(new Error('the transaction has ended'));
      return command.promise;
    }
    // Only the bytes change, so ioredis still prefixes the keys and shapes the reply.
    const encode = command.toWritable.bind(command);
    command.toWritable = (socket) => underTx(guard.name, Buffer.from(encode(socket)));
    // The deadlock is noted here, since the body may drop the error, as a pipeline does.
    command.promise.catch((error) => (guard.deadlocked ||= hasCode(error, 'DEADLOCK')));
    return connection.sendCommand(command, stream);
  };
  // A pipeline needs no MULTI, since the transaction already makes it atomic.
  tx.multi = (commands) => tx.pipeline(commands);
  // ioredis cannot tell which arguments of txkv's own commands are keys.
  const prefix = client.options.keyPrefix ?? '';
  tx.transfer = (from, to, amount) => tx.call('TRANSFER', `${prefix}${from}`, `${prefix}${to}`, amount);
  tx.scriptsSet = client.scriptsSet;
  for (const name of Object.keys(client.scriptsSet)) {
    tx[name] = client[name];
    tx[`${name}Buffer`] = client[`${name}Buffer`];
  }
  return tx;
}

// Puts TX and the name before an encoded command, whose first line is "*" and its number of words.
function underTx(name, encoded) {
  const lineEnd = encoded.indexOf('\r\n');
  const words = Number(encoded.toString('latin1', 1, lineEnd)) + 2;
  const head = `*${words}\r\n$2\r\nTX\r\n$${Buffer.byteLength(name)}\r\n${name}`;
  return Buffer.concat([Buffer.from(head), encoded.subarray(lineEnd)]);
}

// An ioredis client is one shared connection, and a transaction needs its own. These are each
// client's spare ones, which close with it and do not keep the process alive.
const spares = new WeakMap();

async function takeConnection(client) {
  if (!spares.has(client)) {
    spares.set(client, []);
    client.on('end', () => spares.get(client).splice(0).forEach((spare) => spare.disconnect()));
  }
  for (let spare; (spare = spares.get(client).pop()); ) {
    if (spare.status === 'ready') {
      spare.stream.ref();
      return spare;
    }
  }
  // It must fail when it is cut, and neither reconnect nor hold commands back.
  const connection = client.duplicate({
    lazyConnect: true,
    retryStrategy: null,
    reconnectOnError: null,
    enableOfflineQueue: false,
    enableAutoPipelining: false,
  });
  let cause;
  connection.on('error', (error) => (cause = error));
  try {
    await connection.connect();
    if (cause) throw cause; // such as a database that could not be selected
  } catch (error) {
    connection.disconnect();
    throw cause ?? error;
  }
  return connection;
}

function keepConnection(client, connection) {
  if (client.status === 'end') return connection.disconnect();
  connection.stream.unref();
  spares.get(client).push(connection);
}

module.exports = { transact };
