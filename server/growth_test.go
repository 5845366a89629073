package server_test

import (
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/server"
	"github.com/txkv/txkv/txn"
)

// numbered repeats text n times, with each # as a number that is new each time.
// They come in no order, since appending is often the one case that is cheap.
func numbered(text string, n int) string {
	var b strings.Builder
	for i := range n {
		b.WriteString(strings.ReplaceAll(text, "#", strconv.Itoa(1e8+i*7919%n)))
	}
	return b.String()
}

// growingInputs are pipelines of a size n, with a semicolon after each command.
var growingInputs = map[string]func(n int) string{
	"a value":         func(n int) string { return "SET k " + strings.Repeat("v", 1000*n) + ";GET k;" },
	"arguments":       func(n int) string { return "MSET" + numbered(" # v", n) + ";MGET" + numbered(" #", n) + ";" },
	"MULTI":           func(n int) string { return "MULTI;" + numbered("SET # v;INCR n;", n) + "EXEC;" },
	"BEGIN":           func(n int) string { return "BEGIN;" + numbered("SET # v;GET #;", n) + "COMMIT;" },
	"sizes in BEGIN":  func(n int) string { return "BEGIN;" + numbered("SET # v;DBSIZE;", n) + "COMMIT;" },
	"ranges in BEGIN": func(n int) string { return "BEGIN;" + numbered("SET # v;RANGE - [# REV LIMIT 1;", n) + "COMMIT;" },
	"savepoints": func(n int) string {
		return "BEGIN;" + numbered("SAVEPOINT #;SET # v;INCR n;", n) + "ROLLBACK TO 100000000;COMMIT;"
	},
	"absent savepoints": func(n int) string {
		return "BEGIN;" + numbered("SAVEPOINT a#;", n) + numbered("ROLLBACK TO b#;", n) + "ROLLBACK;"
	},
	"watched keys": func(n int) string { return numbered("WATCH #;", n) + "MULTI;SET k v;EXEC;" },
	"key locks": func(n int) string {
		return "BEGIN;" + numbered("LOCK SHARED KEYS #;LOCK EXCLUSIVE KEYS #;", n) + "COMMIT;"
	},
	"range locks":              func(n int) string { return "BEGIN;" + numbered("SET k# v;LOCK SHARED PREFIX #:;", n) + "COMMIT;" },
	"ledgers":                  func(n int) string { return "BEGIN;" + numbered("LEDGER CREATE #:;SET #:a 1;", n) + "COMMIT;" },
	"a commit for each ledger": func(n int) string { return numbered("LEDGER CREATE #:;", n) + numbered("LEDGER DROP #:;", n) },
	"a pattern": func(n int) string {
		n = min(n/4, 32_000)
		return "SET " + strings.Repeat("a", 2*n) + " v;KEYS *" + strings.Repeat("a?", n/2) + "b*;"
	},
}

// run sends a pipeline in which only an absent savepoint may be an error.
func (c *client) run(pipeline string) (bytes uint64, took time.Duration) {
	c.t.Helper()
	for line := range strings.SplitSeq(strings.TrimSuffix(pipeline, ";"), ";") {
		c.Send(strings.Fields(line)...)
	}
	began := time.Now()
	bytes = allocated(func() {
		check(c.t, c.Flush())
		for range strings.Count(pipeline, ";") {
			if v, err := c.Receive(); err != nil || v.Kind == resp.Error && !strings.Contains(v.Str, "no savepoint") {
				c.t.Fatalf("got %v, %v", v, err)
			}
		}
	})
	return bytes, time.Since(began)
}

// Time is only logged. The steps that could make it grow faster than memory are
// counted in the tests of lockmgr, waiters and glob.
func TestMemoryGrowsInStepWithTheInput(t *testing.T) {
	n := 300
	if *fullSize {
		n = 10_000
	}
	for name, input := range growingInputs {
		t.Run(name, func(t *testing.T) {
			small, smallTime := start(t).dial().run(input(n))
			large, largeTime := start(t).dial().run(input(10 * n))
			t.Logf("%d: %v and %d KiB; ten times that: %v and %d KiB", n, smallTime, small>>10, largeTime, large>>10)
			if large > 25*small {
				t.Error("ten times the input took over 25 times the memory")
			}
		})
	}
}

func TestACrowdOfWaitersCostsInStepWithItsSize(t *testing.T) {
	n := 50
	if *fullSize {
		n = 900
	}
	for _, wait := range []string{"INCR held", "AWAIT held EQ 1", "TRANSFER free used 1 WAIT 0"} {
		gather := func(n int) (bytes uint64) {
			t.Run(wait+" by "+strconv.Itoa(n), func(t *testing.T) { bytes = crowdCost(t, wait, n) })
			return bytes
		}
		if small, large := gather(n), gather(10*n); large > 25*small {
			t.Errorf("%s: %d bytes, and %d for ten times as many", wait, small, large)
		}
	}
}

// crowdCost has n clients wait, asks for INFO and the listings, and lets them all go.
func crowdCost(t *testing.T, wait string, n int) uint64 {
	r := startWith(t, "", txn.Options{LockTimeout: txn.Forever}, server.Config{})
	holder, crowd := r.dial(), make([]*client, n)
	holder.send("MSET free 0 used 0", "BEGIN", "SET held 1")
	holder.expect("OK", "OK", "OK")
	for i := range crowd {
		crowd[i] = r.dial()
		crowd[i].do("PING", "PONG")
	}
	defer func(began time.Time) { t.Log(time.Since(began)) }(time.Now())
	return allocated(func() {
		for _, c := range crowd {
			c.send(wait)
		}
		until(t, "the crowd waiting", func() bool {
			stats := r.db.Stats()
			return stats.Sleepers == int64(n) || wait == "INCR held" && stats.LockWaits == uint64(n)
		})
		for _, listing := range []string{"TRANSACTIONS LIST", "TRANSACTIONS GRAPH", "LOCKS"} {
			holder.send(listing)
			if v, err := holder.Receive(); err != nil || v.Kind == resp.Error {
				t.Fatalf("%s: got %v, %v", listing, v, err)
			}
		}
		holder.send("INFO", "INFO", "SET free "+strconv.Itoa(n), "COMMIT")
		holder.expect(`"# Server...`, `"# Server...`, "OK", "OK")
		for _, c := range crowd {
			if v, err := c.Receive(); err != nil || v.Kind == resp.Error {
				t.Fatalf("got %v, %v", v, err)
			}
		}
	})
}
