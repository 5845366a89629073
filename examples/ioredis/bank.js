// Runs a small bank on a txkv server, through the ioredis client.
//
//     npm ci --prefix examples/ioredis
//     node examples/ioredis/bank.js 127.0.0.1:6379
'use strict';
const { randomUUID } = require('node:crypto');
const Redis = require('ioredis');
const { transact } = require('./txkv');

async function refundAQuarter(tx) {
  const refund = Math.floor(Number(await tx.get('bank:bob')) / 4);
  console.log(`trying to refund ${refund}`);
  if (refund > 0) {
    await tx.transfer('bank:bob', 'bank:alice', refund);
    await tx.incr('refunds');
  }
}

async function main(client) {
  await client.msetnx({ 'bank:alice': 100, 'bank:bob': 50 });

  // With an ID a transfer is safe to send again, as after a lost reply.
  const transferId = randomUUID();
  for (let i = 0; i < 2; i++) {
    const [alice, bob] = await client.call('TRANSFER', 'bank:alice', 'bank:bob', 30, 'ID', transferId);
    console.log(`paid 30: alice=${alice} bob=${bob}`);
  }

  // Reading, deciding and then writing takes a transaction.
  await transact(client, randomUUID(), refundAQuarter);
  console.log(`refunded: total=${await client.call('TOTAL', 'bank:')}`);
}

if (process.argv.length !== 3) {
  console.error('usage: bank.js HOST:PORT');
  process.exit(1);
}
const client = new Redis(`redis://${process.argv[2]}`);
main(client).finally(() => client.disconnect());
