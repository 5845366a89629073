package server_test

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/server"
	"github.com/txkv/txkv/txn"
)

// Redis runs each of these blocks whole, or not at all.
func TestNoLimitSplitsABlock(t *testing.T) {
	for name, limit := range map[string]struct {
		opts          txn.Options
		command, code string
	}{
		"maxmemory":           {txn.Options{MaxMemory: 1}, "INCRBY b 30", "OOM"},
		"a written key":       {txn.Options{}, "INCRBY " + strings.Repeat("k", txn.MaxKeyBytes+1) + " 30", "TOOBIG"},
		"a key that is read":  {txn.Options{}, "GET " + strings.Repeat("k", txn.MaxKeyBytes+1), "TOOBIG"},
		"a reply":             {txn.Options{}, "SRANDMEMBER s -2000000000", "TOOBIG"},
		"a script's memory":   {txn.Options{}, "EVAL string.rep('x',1e9) 0", "TOOBIG"},
		"a script's stack":    {txn.Options{}, "EVAL (function(f)f(f)end)(function(f)f(f)end) 0", "TOOBIG"},
		"a script's source":   {txn.Options{}, "EVAL " + strings.Repeat("-", 1<<20+1) + " 0", "TOOBIG"},
		"a script's chain":    {txn.Options{}, "EVAL return(1" + strings.Repeat("+a", 10_001) + ") 0", "TOOBIG"},
		"a loaded chain":      {txn.Options{}, "EVAL pcall(loadstring,'return(1'..('+a'):rep(10001)..')') 0", "TOOBIG"},
		"a script's commands": {txn.Options{MaxMemory: 1}, "EVAL redis.pcall('INCR','b') 0", "OOM"},
	} {
		t.Run(name, func(t *testing.T) {
			r := startWith(t, "", txn.Options{}, server.Config{})
			c, words := r.dial(), strings.Fields(limit.command)
			c.send("SET a 100", "SADD s x")
			c.expect("OK", "1")
			check(t, backstage.Of(r.db).SetLimits(limit.opts))
			refused := func(args ...string) {
				t.Helper()
				v, err := c.Do(args...)
				if check(t, err); v.Kind != resp.Error || !strings.Contains(v.Str, limit.code) {
					t.Errorf("%.80s: got %.200s", strings.Join(args, " "), v)
				}
				c.do("MGET a b", `["100" (nil)]`)
			}
			c.send("MULTI", "DECRBY a 30", limit.command)
			c.expect("OK", "QUEUED", "QUEUED")
			refused("EXEC")
			if words[0] == "EVAL" {
				return
			}
			for _, call := range []string{"redis.call(", "redis.pcall(", "pcall(redis.call, "} {
				refused(slices.Concat([]string{"EVAL", "redis.call('DECRBY', 'a', 30) " + call + "unpack(ARGV))", "0"}, words)...)
			}
		})
	}
}

// Copies share their memory, but each counts towards the transaction's size.
func TestABlockOverTheSizeOfATransactionFailsWhole(t *testing.T) {
	const elementBytes = 8 << 20
	c := start(t).dial()
	c.send("SET a 100", "RPUSH l "+strings.Repeat("v", elementBytes), "MULTI", "DECRBY a 30")
	c.expect("OK", "1", "OK", "QUEUED")
	for i := range txn.MaxTxBytes/elementBytes + 1 {
		c.do("COPY l "+strconv.Itoa(i), "QUEUED")
	}
	c.send("EXEC", "GET a", "DBSIZE")
	c.expect("(error) TOOBIG...", `"100"`, "2")
}

func TestAScriptsOwnErrorIsNoLimit(t *testing.T) {
	c := start(t).dial()
	c.send("MULTI", "INCR a", "EVAL return{err='TOOBIG'} 0", "EXEC", "GET a")
	c.expect("OK", "QUEUED", "QUEUED", "[1 (error) TOOBIG]", `"1"`)
}

func TestAReplyIsRefusedBeforeItIsBuilt(t *testing.T) {
	c, long := start(t).dial(), strings.Repeat("v", 1000)
	c.send("SADD s "+long, "HSET h f "+long, "ZADD z 1 "+long, "SADD short 0123456789", "SET big "+strings.Repeat(long, 2000), "RPUSH l "+strings.Repeat(long, 2000))
	c.expect("1", "1", "1", "1", "OK", "1")
	const most = 16 << 20
	for _, line := range []string{
		"SRANDMEMBER s -2000000", "SRANDMEMBER short -100000000", "HRANDFIELD h -2000000 WITHVALUES", "ZRANDMEMBER z -2000000 WITHSCORES",
		"MGET" + strings.Repeat(" big", 1000),
	} {
		if bytes := allocated(func() { c.do(line, "(error) TOOBIG...") }); bytes > most {
			t.Errorf("refusing %.40s cost %d bytes", line, bytes)
		}
	}
	for _, line := range []string{"GET big", "LRANGE l 0 -1"} {
		c.do("MULTI", "OK")
		c.send(slices.Repeat([]string{line}, 1000)...)
		c.expect(slices.Repeat([]string{"QUEUED"}, 1000)...)
		if bytes := allocated(func() { c.do("EXEC", "(error) TOOBIG...") }); bytes > most {
			t.Errorf("refusing an EXEC of %s cost %d bytes", line, bytes)
		}
	}
}

func TestAStringThatCannotFitIsRefusedBeforeItIsBuilt(t *testing.T) {
	c := startWith(t, "", txn.Options{MaxMemory: 64 << 20}, server.Config{}).dial()
	if bytes := allocated(func() { c.do("SETRANGE k 500000000 v", "(error) OOM...") }); bytes > 1<<20 {
		t.Errorf("the refusal cost %d bytes", bytes)
	}
}
