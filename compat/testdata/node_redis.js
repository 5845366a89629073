// Uses node-redis against the empty server at HOST PORT.
const assert = require('node:assert/strict');
const { createClient, WatchError } = require('redis');

async function main(host, port) {
  const r = createClient({ socket: { host, port }, database: 3, name: 'node' });
  const other = r.duplicate();
  await Promise.all([r.connect(), other.connect()]);

  await r.hSet('h', { a: 1, b: 2 });
  assert.deepEqual({ ...(await r.hGetAll('h')) }, { a: '1', b: '2' });
  await r.zAdd('z', { score: 1.5, value: 'ann' });
  assert.deepEqual(await r.zRangeWithScores('z', 0, -1), [{ score: 1.5, value: 'ann' }]);
  assert.deepEqual(await Promise.all([r.set('n', '1'), r.incr('n')]), ['OK', 2]);
  assert.deepEqual(await r.multi().incr('n').get('n').exec(), [3, '3']);
  const keys = [];
  for await (const found of r.scanIterator()) keys.push(found);
  assert.deepEqual(keys.flat().sort(), ['h', 'n', 'z']);

  await r.watch('n');
  await other.set('n', '10');
  await assert.rejects(r.multi().incr('n').exec(), WatchError);

  assert.equal(await r.eval("return redis.call('INCRBY', KEYS[1], ARGV[1])", { keys: ['n'], arguments: ['5'] }), 15);

  const popped = other.blPop('queue', 0);
  await r.rPush('queue', 'job');
  assert.deepEqual(await popped, { key: 'queue', element: 'job' });

  let deliver;
  const message = new Promise((resolve) => { deliver = resolve; });
  await other.subscribe('news', deliver);
  assert.equal(await r.publish('news', 'hello'), 1);
  assert.equal(await message, 'hello');

  await Promise.all([r.quit(), other.quit()]);
  console.log('passed');
}

main(process.argv[2], Number(process.argv[3]));
