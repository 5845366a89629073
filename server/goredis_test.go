package server_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/redis/go-redis/v9"
)

func (r *running) goRedis(opts redis.Options) *redis.Client {
	opts.Addr, opts.ReadTimeout, opts.PoolTimeout = r.addr, patience, patience
	c := redis.NewClient(&opts)
	r.t.Cleanup(func() { check(r.t, c.Close()) })
	return c
}

func expectCode(t *testing.T, cmd redis.Cmder, code string) {
	t.Helper()
	if !redis.HasErrorPrefix(cmd.Err(), code) {
		t.Fatalf("got %v, want %s", cmd, code)
	}
}

// moveOne is a transaction that goes through the pool a command at a time, so
// that each may land on any connection.
func moveOne(ctx context.Context, c *redis.Client, name string) error {
	if err := c.Do(ctx, "TX", name, "BEGIN").Err(); err != nil {
		return err
	}
	if err := c.Do(ctx, "TX", name, "LOCK", "EXCLUSIVE", "NOWAIT", "KEYS", "a", "b").Err(); err != nil {
		return err
	}
	for key, delta := range map[string]int{"a": -1, "b": 1} {
		n, err := c.Do(ctx, "TX", name, "GET", key).Int()
		if err != nil {
			return err
		}
		if err := c.Do(ctx, "TX", name, "SET", key, n+delta).Err(); err != nil {
			return err
		}
	}
	return c.Do(ctx, "TX", name, "COMMIT").Err()
}

func TestGuardedTransactionsAreWholeThroughASharedPool(t *testing.T) {
	for _, protocol := range []int{2, 3} {
		ctx, c := t.Context(), start(t).goRedis(redis.Options{Protocol: protocol, PoolSize: 3})
		check(t, c.MSet(ctx, "a", 0, "b", 0).Err())
		check(t, moveOne(ctx, c, "alone"))
		var committed atomic.Int64
		committed.Store(1)
		var workers sync.WaitGroup
		for worker := range 6 {
			workers.Go(func() {
				for i := range 100 {
					switch err := moveOne(ctx, c, fmt.Sprint(worker, ".", i)); {
					case err == nil:
						committed.Add(1)
					case !redis.HasErrorPrefix(err, "NOTX") && !redis.HasErrorPrefix(err, "LOCKTIMEOUT"):
						t.Error(err)
					}
				}
			})
		}
		workers.Wait()
		n := strconv.FormatInt(committed.Load(), 10)
		if got := fmt.Sprint(c.MGet(ctx, "a", "b").Val()); got != "[-"+n+" "+n+"]" {
			t.Fatalf("after %s commits the accounts hold %s", n, got)
		}
	}
}

func TestTheNextUserOfAConnectionIsNotCaughtInAnAbandonedTransaction(t *testing.T) {
	r := start(t)
	ctx, c := t.Context(), r.goRedis(redis.Options{PoolSize: 1})
	check(t, c.Do(ctx, "TX", "left", "BEGIN").Err())
	check(t, c.Do(ctx, "TX", "left", "SET", "half", "done").Err())
	check(t, c.Set(ctx, "next", "user", 0).Err())
	r.dial().do("MGET half next", `[(nil) "user"]`)
	expectCode(t, c.Do(ctx, "TX", "left", "COMMIT"), "NOTX")
}

func TestASilentReconnectCannotCommitHalfATransaction(t *testing.T) {
	r := start(t)
	var latest atomic.Pointer[net.Conn]
	ctx, c := t.Context(), r.goRedis(redis.Options{
		Dialer: func(ctx context.Context, network, addr string) (net.Conn, error) {
			conn, err := new(net.Dialer).DialContext(ctx, network, addr)
			latest.Store(&conn)
			return conn, err
		},
	})
	check(t, c.MSet(ctx, "a", 100, "b", 50).Err())
	check(t, c.Do(ctx, "TX", "t1", "BEGIN").Err())
	check(t, c.Do(ctx, "TX", "t1", "DECRBY", "a", 30).Err())
	check(t, (*latest.Load()).Close())

	expectCode(t, c.Do(ctx, "TX", "t1", "INCRBY", "b", 30), "NOTX")
	expectCode(t, c.Do(ctx, "TX", "t1", "COMMIT"), "NOTX")
	r.dial().do("TRANSFER a b 1", "[99 51]")
}

func TestOptimisticIncrementsLoseNoUpdate(t *testing.T) {
	var d disk
	ctx, c := t.Context(), startOn(t, &d).goRedis(redis.Options{})
	increment := func(tx *redis.Tx) error {
		n, err := tx.Get(ctx, "n").Int()
		if err != nil && !errors.Is(err, redis.Nil) {
			return err
		}
		_, err = tx.TxPipelined(ctx, func(p redis.Pipeliner) error { return p.Set(ctx, "n", n+1, 0).Err() })
		return err
	}
	var workers sync.WaitGroup
	for range 8 {
		workers.Go(func() {
			for done := 0; done < 25; {
				if err := c.Watch(ctx, increment, "n"); err == nil {
					done++
				} else if !errors.Is(err, redis.TxFailedErr) {
					t.Error(err)
					return
				}
			}
		})
	}
	workers.Wait()
	if n := c.Get(ctx, "n").Val(); n != "200" {
		t.Fatalf("200 increments left %s", n)
	}
}

func TestFiftyClientsSellEachTicketOnce(t *testing.T) {
	var d disk
	const clients, tickets = 50, 1000
	ctx, c := t.Context(), startOn(t, &d).goRedis(redis.Options{PoolSize: clients})
	var sold [tickets + 1]atomic.Int32
	var sellers sync.WaitGroup
	for range clients {
		sellers.Go(func() {
			for {
				ticket, err := c.Do(ctx, "COUNTER", "ADD", "seats", 1, "MAX", tickets).Int()
				if err != nil {
					if !errors.Is(err, redis.Nil) {
						t.Error(err)
					}
					return
				}
				sold[ticket].Add(1)
			}
		})
	}
	sellers.Wait()
	for ticket := 1; ticket <= tickets; ticket++ {
		if n := sold[ticket].Load(); n != 1 {
			t.Fatalf("ticket %d was sold %d times", ticket, n)
		}
	}
}
