package soak

import (
	"crypto/rand"
	"net"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/txkv/txkv/internal/resp"
)

const (
	accounts = 100
	balance  = 1000
	// keptRounds is how long a round's keys last before another round deletes them.
	keptRounds   = 200
	keysPerRound = 10
	valueBytes   = 1000
)

// load works in rounds. Each uses names that were never used before, so that
// whatever is kept for a name that has gone shows as growth.
type load struct {
	t      *testing.T
	addr   string
	steady *resp.Client
	// snapshot is a connection whose BEGIN READONLY stays open throughout.
	snapshot *resp.Client
	rounds   int
	// leaky has the load itself keep its keys and connections.
	leaky bool
}

func account(i int) string { return "acct:" + strconv.Itoa(i%accounts) }

func newLoad(t *testing.T, addr string) *load {
	l := &load{t: t, addr: addr}
	l.steady, l.snapshot = l.dial(), l.dial()
	l.do(l.steady, "LEDGER CREATE acct:")
	for i := range accounts {
		l.do(l.steady, "SET "+account(i)+" "+strconv.Itoa(balance))
	}
	l.do(l.snapshot, "BEGIN READONLY")
	return l
}

func (l *load) dial() *resp.Client {
	conn, err := net.Dial("tcp", l.addr)
	check(l.t, err)
	check(l.t, conn.SetDeadline(time.Now().Add(*length+patience)))
	return resp.NewClient(conn)
}

// do runs a pipeline in which nothing may fail, and returns its last reply.
func (l *load) do(c *resp.Client, lines ...string) (last resp.Value) {
	l.t.Helper()
	for _, line := range lines {
		c.Send(strings.Fields(line)...)
	}
	check(l.t, c.Flush())
	for _, line := range lines {
		var err error
		if last, err = c.Receive(); err != nil || last.Kind == resp.Error {
			l.t.Fatalf("%.60s: got %v, %v", line, last, err)
		}
	}
	return last
}

// noise returns a value that the disk cannot compress away.
func noise() string {
	var b strings.Builder
	for b.Len() < valueBytes {
		b.WriteString(rand.Text())
	}
	return b.String()
}

func (l *load) round() {
	l.churn()
	l.visit()
	l.rounds++
}

func (l *load) churn() {
	var lines []string
	for i := range keysPerRound {
		n := l.rounds*keysPerRound + i
		name := strconv.Itoa(n)
		lines = append(lines,
			"SET kept:"+name+" "+noise(),
			"SET brief:"+name+" x PX "+strconv.Itoa(1+n%2000),
			"TRANSFER "+account(n)+" "+account(n+1)+" 1 ID "+name,
			"COUNTER ADD c:"+name+" 1", "COUNTER DEL c:"+name,
			"INCR hot")
		if !l.leaky {
			lines = append(lines, "DEL kept:"+strconv.Itoa(n-keptRounds*keysPerRound))
		}
	}
	l.do(l.steady, append(lines, "SCAN 0 MATCH brief:*", "TOTAL acct:")...)
}

// visit connects, and hangs up in the middle of something.
func (l *load) visit() {
	c, key := l.dial(), "visit:"+strconv.Itoa(l.rounds)
	switch l.rounds % 5 {
	case 0:
		l.do(c, "BEGIN", "SET "+key+" 1", "SAVEPOINT s", "LOCK EXCLUSIVE PREFIX "+key+":")
	case 1:
		l.do(c, "WATCH "+key, "MULTI", "SET "+key+" 1")
	case 2:
		l.do(c, "BEGIN READONLY", "GET hot")
	case 3:
		c.Send("AWAIT", key, "EQ", "1")
		check(l.t, c.Flush())
	case 4:
		c.Send("RANGE", "[kept:", "+", "LIMIT", "100", "WITHVALUES")
		check(l.t, c.Flush())
	}
	if l.leaky {
		l.t.Cleanup(func() { check(l.t, c.Close()) })
	} else {
		check(l.t, c.Close())
	}
}

// finish checks that the snapshot still sees the start, and that no money was lost.
func (l *load) finish() {
	for _, c := range []struct {
		client *resp.Client
		line   string
		want   string
	}{
		{l.snapshot, "DBSIZE", strconv.Itoa(accounts)},
		{l.snapshot, "MGET hot acct:0", `[(nil) "` + strconv.Itoa(balance) + `"]`},
		{l.steady, "TOTAL acct: SCAN", strconv.Itoa(accounts * balance)},
		{l.steady, "INCRBY hot 0", strconv.Itoa(l.rounds * keysPerRound)},
	} {
		if got := l.do(c.client, c.line).String(); got != c.want {
			l.t.Errorf("%s: got %s, want %s", c.line, got, c.want)
		}
	}
	check(l.t, l.steady.Close())
	check(l.t, l.snapshot.Close())
}
