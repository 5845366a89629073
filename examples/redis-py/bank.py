"""Runs a small bank on a txkv server, through the redis-py client.

    python3 examples/redis-py/bank.py 127.0.0.1:6379
"""

import functools
import sys
import uuid

import redis

ATTEMPTS = 10


def transact(client, body):
    """Commits what body does, and runs it again if it loses a deadlock."""
    with client.client() as connection:
        for attempt in range(1, ATTEMPTS + 1):
            # Under TX, a command that reaches some other connection does not run.
            do = functools.partial(connection.execute_command, "TX", uuid.uuid4().hex)
            do("BEGIN")
            try:
                result = body(do)
            except Exception as error:
                do("ROLLBACK")
                if attempt == ATTEMPTS or not str(error).startswith("DEADLOCK"):
                    raise
                print("lost a deadlock")
            else:
                do("COMMIT")
                return result


def refund_a_quarter(do):
    refund = int(do("GET", "bank:bob")) // 4
    if refund > 0:
        do("TRANSFER", "bank:bob", "bank:alice", refund)
        do("INCR", "refunds")
    return refund


def main(address):
    client = redis.Redis.from_url(f"redis://{address}")
    client.msetnx({"bank:alice": 100, "bank:bob": 50})

    # With an ID a transfer is safe to send again, as after a lost reply.
    transfer_id = uuid.uuid4().hex
    for _ in range(2):
        alice, bob = client.execute_command("TRANSFER", "bank:alice", "bank:bob", 30, "ID", transfer_id)
        print(f"paid 30: alice={alice} bob={bob}")

    # Reading, deciding and then writing takes a transaction.
    refund = transact(client, refund_a_quarter)
    print(f"refunded {refund}: total={client.execute_command('TOTAL', 'bank:')}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: bank.py HOST:PORT")
    main(sys.argv[1])
