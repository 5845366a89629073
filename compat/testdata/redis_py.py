"""Uses redis-py against the empty server at HOST PORT."""

import sys
import unittest

import redis


def connect(**options):
    return redis.Redis(sys.argv[1], int(sys.argv[2]), decode_responses=True, **options)


class RedisPy(unittest.TestCase):
    def setUp(self):
        self.r = connect(db=3, client_name="py")
        self.addCleanup(self.r.close)
        self.r.flushdb()

    def test_collections(self):
        r = self.r
        r.hset("h", mapping={"a": 1, "b": 2})
        self.assertEqual(r.hgetall("h"), {"a": "1", "b": "2"})
        r.zadd("z", {"ann": 1.5, "bob": 2})
        self.assertEqual(r.zrange("z", 0, -1, withscores=True), [("ann", 1.5), ("bob", 2)])
        r.sadd("s", *range(1000))
        self.assertEqual({int(m) for m in r.sscan_iter("s")}, set(range(1000)))
        r.rpush("l", "job")
        self.assertEqual(r.blpop("l"), ("l", "job"))
        self.assertIsNone(r.blpop("l", 0.01))
        self.assertEqual(sorted(r.scan_iter()), ["h", "s", "z"])

    def test_pipelines(self):
        for transaction in (True, False):
            p = self.r.pipeline(transaction).set("n", 1).lpush("n", "x").incr("n")
            stored, wrong, n = p.execute(raise_on_error=False)
            self.assertEqual((stored, n), (True, 2))
            self.assertIsInstance(wrong, redis.ResponseError)

    def test_watch(self):
        with self.r.pipeline() as p:
            p.watch("n")
            self.r.set("n", 5)
            p.multi()
            p.set("n", 1)
            self.assertRaises(redis.WatchError, p.execute)
        self.assertEqual(self.r.get("n"), "5")

    def test_script_is_loaded_on_demand(self):
        add = self.r.register_script("return redis.call('INCRBY', KEYS[1], ARGV[1])")
        self.assertEqual(add(["n"], [2]), 2)
        self.r.script_flush()
        self.assertEqual(add(["n"], [3], self.r.pipeline()).execute(), [5])

    def test_lock(self):
        rival = self.r.lock("m")
        with self.r.lock("m", timeout=1000) as owner:
            self.assertFalse(rival.acquire(blocking=False))
            owner.extend(1000)
            self.assertGreater(self.r.ttl("m"), 1000)
            owner.reacquire()
            self.assertLessEqual(self.r.ttl("m"), 1000)
        self.assertTrue(rival.acquire(blocking=False))
        self.r.delete("m")
        self.assertRaises(redis.exceptions.LockNotOwnedError, rival.release)

    def test_pubsub(self):
        with self.r.pubsub() as p:
            messages = p.listen()
            p.psubscribe("n*")
            self.assertEqual(next(messages)["type"], "psubscribe")
            self.assertEqual(self.r.publish("news", "hello"), 1)
            self.assertEqual(next(messages), {"type": "pmessage", "pattern": "n*", "channel": "news", "data": "hello"})
            p.ping("there")
            self.assertEqual(next(messages)["data"], "there")

    def test_introspection(self):
        r = self.r
        r.set("k", "v")
        self.assertEqual(r.info()["db3"]["keys"], 1)
        self.assertIn("py", [c["name"] for c in r.client_list()])
        self.assertEqual(r.client_info()["db"], 3)
        self.assertEqual(r.command()["get"]["arity"], 2)
        self.assertEqual(r.config_get("databases"), {"databases": "16"})
        self.assertGreater(r.memory_usage("k"), 0)


if not unittest.main(argv=sys.argv[:1], exit=False).result.wasSuccessful():
    sys.exit(1)
print("passed")
