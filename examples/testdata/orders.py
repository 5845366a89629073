"""Pays and ships the orders at HOST:PORT, as orders_test.go describes."""

import functools
import sys
from concurrent.futures import ThreadPoolExecutor

import redis

from txkv import transact

ORDERS, THREADS = 400, 16
client = redis.Redis.from_url(f"redis://{sys.argv[1]}", decode_responses=True)


def fulfil(order_id, tx):
    order = tx.hgetall(f"shop:{order_id}")
    balance = int(tx.get(f"shop:{order['from']}"))
    try:
        left, _ = tx.transfer(f"shop:{order['from']}", f"shop:{order['to']}", order["amount"])
    except redis.RedisError:
        raise RuntimeError("the payment failed") from None  # which hides a deadlock
    assert left == balance - int(order["amount"]), (order_id, left, balance)
    tx.pipeline().hincrby(f"shop:{order_id}", "paid", 1).rpush("shop:shipped", order_id).execute()


def place(n):
    order_id = f"order:{n % ORDERS}"
    transact(client, order_id, functools.partial(fulfil, order_id), retry_seconds=300)


def too_dear(tx):
    tx.rpush("shop:shipped", "too dear")
    tx.transfer("shop:acct:0", "shop:acct:1", 10**9)


with ThreadPoolExecutor(THREADS) as threads:
    # The last round repeats the first orders, which must change nothing.
    list(threads.map(place, range(ORDERS + THREADS)))

try:
    transact(client, "too dear", too_dear)
except redis.ResponseError as error:
    assert str(error).startswith("INSUFFICIENT"), error
else:
    sys.exit("an order that is too dear went through")
print("done")
