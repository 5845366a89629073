"""Transactions on txkv for redis-py. This file stands alone: copy it into your program."""

import copy
import random
import time

import redis

FIRST_BACKOFF_SECONDS = 0.002
LONGEST_BACKOFF_SECONDS = 0.25


def transact(client, transaction_id, body, retry_seconds=30):
    """Commits what body(tx) does, unless a transaction with this id has committed before.

    tx has the client's ordinary methods, and transfer. After a deadlock or a lost
    connection body runs again, so it must have no effect except through tx.

    A return means that the id has committed, exactly once. After an exception it is
    safe to call again with the same id.
    """
    if not transaction_id:
        raise ValueError("a transaction needs an id")
    deadline = time.monotonic() + retry_seconds
    backoff = FIRST_BACKOFF_SECONDS
    while True:
        try:
            return _attempt(client, transaction_id, body)
        except _Retry as retry:
            if time.monotonic() >= deadline:
                message = f"transaction {transaction_id!r} may or may not have committed"
                raise redis.TimeoutError(message) from retry.__cause__
        # A random pause keeps rivals from meeting in the same way again.
        time.sleep(random.uniform(0, backoff))
        backoff = min(2 * backoff, LONGEST_BACKOFF_SECONDS)


class _Retry(Exception):
    """The attempt met a deadlock or lost its connection."""


def _attempt(client, transaction_id, body):
    guard = None
    try:
        # Every attempt has the id for its name, which lets a deadlock's victim keep its age.
        guard = _GuardedConnection(client.connection_pool, transaction_id)
        failure = _run(_client_on(guard, client), guard, transaction_id, body)
    except redis.RedisError as error:
        if not _connection_lost(error) and not (guard and guard.deadlocked):
            raise
        raise _Retry from error
    finally:
        if guard:
            guard.close()
    if failure is not None:
        if guard.deadlocked:
            raise _Retry from failure
        raise failure


def _run(tx, guard, transaction_id, body):
    """Returns the exception for which it rolled back, or None if the id has committed."""
    tx.execute_command("BEGIN")
    duplicate = False
    try:
        try:
            tx.execute_command("ONCE", transaction_id)
        except redis.ResponseError as error:
            duplicate = str(error).startswith("DUPLICATE")
            raise
        body(tx)
    except Exception as error:
        # What the attempt saw, even DUPLICATE, is sure to be on disk only once ROLLBACK has replied.
        tx.execute_command("ROLLBACK")
        guard.ended = True
        return None if duplicate else error
    tx.execute_command("COMMIT")
    guard.ended = True
    return None


def _connection_lost(error):
    if isinstance(error, redis.ResponseError):
        return str(error).startswith("NOTX")
    if isinstance(error, redis.AuthenticationError):
        return False
    return isinstance(error, (redis.ConnectionError, redis.TimeoutError))


def _client_on(guard, client):
    """Returns a copy of the client, with its class and reply parsers, that uses only that connection."""
    tx = copy.copy(client)
    tx.connection, tx.auto_close_connection_pool = None, False
    tx.connection_pool = _PoolOfOne(client.connection_pool, guard)
    # A pipeline needs no MULTI, since the transaction already makes it atomic.
    pipeline = tx.pipeline
    tx.pipeline = lambda transaction=True, shard_hint=None: pipeline(False, shard_hint)
    tx.transfer = lambda source, target, amount: tx.execute_command("TRANSFER", source, target, amount)
    return tx


class _PoolOfOne:
    """Gives every command and pipeline the same connection."""

    def __init__(self, pool, connection):
        self._pool, self._connection = pool, connection

    def __getattr__(self, name):
        return getattr(self._pool, name)

    def get_connection(self, *args, **options):
        return self._connection

    def release(self, connection):
        """Keeps the connection, which goes back to the real pool when the attempt ends."""


class _GuardedConnection:
    """Sends every command under TX, so that none can run outside the transaction."""

    def __init__(self, pool, name):
        self._pool, self._name = pool, name
        self._connection = pool.get_connection("TX")
        self.deadlocked = self.ended = False

    def __getattr__(self, name):
        return getattr(self._held(), name)

    def _held(self):
        if self._connection is None:
            raise RuntimeError("the transaction has ended")
        return self._connection

    def _guarded(self, args):
        # redis-py keeps a name such as OBJECT ENCODING in one argument.
        return ("TX", self._name, *args[0].split(), *args[1:])

    def send_command(self, *args, **options):
        self._held().send_command(*self._guarded(args), **options)

    def pack_commands(self, commands):
        return self._held().pack_commands([self._guarded(args) for args in commands])

    def read_response(self, *args, **options):
        try:
            return self._held().read_response(*args, **options)
        except redis.ResponseError as error:
            # The deadlock is noted here, since the body may drop or wrap the exception.
            self.deadlocked |= str(error).startswith("DEADLOCK")
            raise

    def close(self):
        connection, self._connection = self._connection, None
        if not self.ended:
            connection.disconnect()  # which rolls back whatever is open
        self._pool.release(connection)
