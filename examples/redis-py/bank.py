"""Runs a small bank on a txkv server, through the redis-py client.

    python3 examples/redis-py/bank.py 127.0.0.1:6379
"""

import sys
import uuid

import redis

from txkv import transact


def refund_a_quarter(tx):
    refund = int(tx.get("bank:bob")) // 4
    print(f"trying to refund {refund}")
    if refund > 0:
        tx.transfer("bank:bob", "bank:alice", refund)
        tx.incr("refunds")


def main(address):
    client = redis.Redis.from_url(f"redis://{address}")
    client.msetnx({"bank:alice": 100, "bank:bob": 50})

    # With an ID a transfer is safe to send again, as after a lost reply.
    transfer_id = uuid.uuid4().hex
    for _ in range(2):
        alice, bob = client.execute_command("TRANSFER", "bank:alice", "bank:bob", 30, "ID", transfer_id)
        print(f"paid 30: alice={alice} bob={bob}")

    # Reading, deciding and then writing takes a transaction.
    transact(client, uuid.uuid4().hex, refund_a_quarter)
    print(f"refunded: total={client.execute_command('TOTAL', 'bank:')}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: bank.py HOST:PORT")
    main(sys.argv[1])
