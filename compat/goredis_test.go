package compat

import (
	"context"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/redis/go-redis/v9"
)

func TestGoRedis(t *testing.T) {
	for _, protocol := range []int{2, 3} {
		for name, use := range map[string]func(context.Context, *testing.T, *redis.Client){
			"collections": useCollections, "pipelines": usePipelines, "watch": useWatch,
			"scripts": useScripts, "pubsub": usePubSub, "introspection": useIntrospection,
		} {
			t.Run(fmt.Sprintf("RESP%d/%s", protocol, name), func(t *testing.T) {
				ctx, s := start(t)
				use(ctx, t, s.client(t, protocol))
			})
		}
	}
}

func useCollections(ctx context.Context, t *testing.T, c *redis.Client) {
	replies(t, c.HSet(ctx, "order", "item", "tea", "count", 2), 2)
	replies(t, c.HIncrByFloat(ctx, "order", "count", 0.5), 2.5)
	replies(t, c.HGetAll(ctx, "order"), map[string]string{"item": "tea", "count": "2.5"})
	fails(t, c.HGet(ctx, "order", "price").Err(), redis.Nil)

	replies(t, c.SAdd(ctx, "ids", 30, 4, 100), 3)
	replies(t, c.SMembers(ctx, "ids"), []string{"4", "30", "100"})
	replies(t, c.SMIsMember(ctx, "ids", 4, 5), []bool{true, false})

	ranking := []redis.Z{{Score: 1.5, Member: "ann"}, {Score: 2, Member: "bob"}}
	replies(t, c.ZAdd(ctx, "ranking", ranking...), 2)
	replies(t, c.ZRangeWithScores(ctx, "ranking", 0, -1), ranking)
	replies(t, c.BZPopMax(ctx, 0, "ranking"), &redis.ZWithKey{Key: "ranking", Z: ranking[1]})

	popped := make(chan *redis.StringSliceCmd, 1)
	go func() { popped <- c.BLPop(ctx, 0, "queue") }()
	replies(t, c.RPush(ctx, "queue", "job"), 1)
	replies(t, <-popped, []string{"queue", "job"})
}

func usePipelines(ctx context.Context, t *testing.T, c *redis.Client) {
	const keys = 1000
	_, err := c.Pipelined(ctx, func(p redis.Pipeliner) error {
		for i := range keys {
			p.Set(ctx, fmt.Sprint("key:", i), i, time.Hour)
		}
		return nil
	})
	check(t, err)
	seen := map[string]bool{}
	scan := c.Scan(ctx, 0, "key:*", 0).Iterator()
	for key := range scan.Vals(ctx) {
		seen[key] = true
	}
	check(t, scan.Err())
	equal(t, len(seen), keys)

	p := c.TxPipeline()
	wrong, right := p.LPush(ctx, "key:7", "x"), p.Incr(ctx, "key:7")
	_, err = p.Exec(ctx)
	equal(t, redis.HasErrorPrefix(err, "WRONGTYPE"), true)
	fails(t, wrong.Err(), err)
	replies(t, right, 8)
}

func useWatch(ctx context.Context, t *testing.T, c *redis.Client) {
	increment := func(meanwhile func()) error {
		return c.Watch(ctx, func(tx *redis.Tx) error {
			n, err := tx.Get(ctx, "n").Int()
			if err != nil {
				return err
			}
			meanwhile()
			_, err = tx.TxPipelined(ctx, func(p redis.Pipeliner) error { return p.Set(ctx, "n", n+1, 0).Err() })
			return err
		}, "n")
	}
	check(t, c.Set(ctx, "n", 0, 0).Err())
	fails(t, increment(func() { replies(t, c.IncrBy(ctx, "n", 100), 100) }), redis.TxFailedErr)
	together(t, 10, func() error {
		for {
			if err := increment(func() {}); !errors.Is(err, redis.TxFailedErr) {
				return err
			}
		}
	})
	replies(t, c.Get(ctx, "n"), "110")
}

func useScripts(ctx context.Context, t *testing.T, c *redis.Client) {
	add := redis.NewScript(`return redis.call('INCRBY', KEYS[1], cjson.decode(ARGV[1]).by)`)
	for _, want := range []int64{5, 10} {
		replies(t, add.Exists(ctx, c), []bool{false})
		got, err := add.Run(ctx, c, []string{"n"}, `{"by": 5}`).Int64()
		check(t, err)
		equal(t, got, want)
		replies(t, add.Exists(ctx, c), []bool{true})
		check(t, c.ScriptFlush(ctx).Err())
	}
	get := redis.NewScript(`return redis.call('GET', KEYS[1])`)
	fails(t, get.RunRO(ctx, c, []string{"absent"}).Err(), redis.Nil)
}

func usePubSub(ctx context.Context, t *testing.T, c *redis.Client) {
	sub := c.Subscribe(ctx, "news")
	defer func() { check(t, sub.Close()) }()
	receives := func(want fmt.Stringer) {
		t.Helper()
		got, err := sub.ReceiveTimeout(ctx, patience)
		check(t, err)
		equal(t, fmt.Sprint(got), want.String())
	}
	receives(&redis.Subscription{Kind: "subscribe", Channel: "news"})
	check(t, sub.PSubscribe(ctx, "n*"))
	receives(&redis.Subscription{Kind: "psubscribe", Channel: "n*"})
	check(t, sub.Ping(ctx, "there"))
	receives(&redis.Pong{Payload: "there"})
	replies(t, c.PubSubNumSub(ctx, "news"), map[string]int64{"news": 1})
	replies(t, c.Publish(ctx, "news", "hello"), 2)
	for _, pattern := range []string{"", "n*"} {
		got, err := sub.ReceiveMessage(ctx)
		check(t, err)
		equal(t, got, &redis.Message{Channel: "news", Pattern: pattern, Payload: "hello"})
	}
}

// go-redis parses these replies strictly.
func useIntrospection(ctx context.Context, t *testing.T, c *redis.Client) {
	commands, err := c.Command(ctx).Result()
	check(t, err)
	equal(t, commands["get"].ReadOnly, true)
	self, err := c.ClientInfo(ctx).Result()
	check(t, err)
	equal(t, self.LibVer, redis.Version())
	info := c.InfoMap(ctx)
	check(t, info.Err())
	equal(t, info.Item("Replication", "role"), "master")
	replies(t, c.ConfigGet(ctx, "databases"), map[string]string{"databases": "16"})
}
