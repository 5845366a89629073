// Pays and ships the orders at HOST:PORT, as orders_test.go describes.
'use strict';
const assert = require('node:assert/strict');
const Redis = require('ioredis');
const { transact } = require('./txkv');

const ORDERS = 400;
const THREADS = 16;
const client = new Redis(`redis://${process.argv[2]}`, { keyPrefix: 'shop:', lazyConnect: true });
client.defineCommand('ship', { numberOfKeys: 1, lua: "return redis.call('RPUSH', KEYS[1], ARGV[1])" });

async function fulfil(tx, id) {
  const order = await tx.hgetall(id);
  const balance = Number(await tx.get(order.from));
  const [left] = await tx.transfer(order.from, order.to, order.amount).catch(() => {
    throw new Error('the payment failed'); // which hides a deadlock
  });
  assert.equal(left, balance - Number(order.amount));
  await tx.multi().hincrby(id, 'paid', 1).ship('shipped', id).exec();
}

async function place(first) {
  // The last round repeats the first orders, which must change nothing.
  for (let n = first; n < ORDERS + THREADS; n += THREADS) {
    const id = `order:${n % ORDERS}`;
    await transact(client, id, (tx) => fulfil(tx, id), { retryMs: 300_000 });
  }
}

async function tooDear(tx) {
  await tx.ship('shipped', 'too dear');
  await tx.transfer('acct:0', 'acct:1', 1e9);
}

async function main() {
  await Promise.all(Array.from({ length: THREADS }, (_, first) => place(first)));
  await assert.rejects(transact(client, 'too dear', tooDear), { message: /^INSUFFICIENT/ });
  console.log('done');
}

main();
