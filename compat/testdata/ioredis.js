// Uses ioredis against the empty server at HOST PORT.
const assert = require('node:assert/strict');
const { once } = require('node:events');
const Redis = require('ioredis');

async function main(host, port) {
  const r = new Redis({ host, port, db: 3, connectionName: 'io' });
  const other = r.duplicate();

  await r.hset('h', { a: 1, b: 2 });
  assert.deepEqual(await r.hgetall('h'), { a: '1', b: '2' });
  assert.deepEqual(await r.pipeline().set('n', 1).incr('n').exec(), [[null, 'OK'], [null, 2]]);
  assert.deepEqual(await r.multi().incr('n').get('n').exec(), [[null, 3], [null, '3']]);
  assert.deepEqual((await r.scanStream().toArray()).flat().sort(), ['h', 'n']);

  await r.watch('n');
  await other.set('n', 10);
  assert.equal(await r.multi().incr('n').exec(), null);

  r.defineCommand('add', { numberOfKeys: 1, lua: "return redis.call('INCRBY', KEYS[1], ARGV[1])" });
  assert.equal(await r.add('n', 5), 15);
  await r.script('FLUSH');
  assert.equal(await r.add('n', 5), 20);

  const popped = other.blpop('queue', 0);
  await r.rpush('queue', 'job');
  assert.deepEqual(await popped, ['queue', 'job']);

  await other.subscribe('news');
  const message = once(other, 'message');
  assert.equal(await r.publish('news', 'hello'), 1);
  assert.deepEqual(await message, ['news', 'hello']);

  await Promise.all([r.quit(), other.quit()]);
  console.log('passed');
}

main(process.argv[2], Number(process.argv[3]));
