package server

import (
	"bytes"
	"net"
	"strings"
	"testing"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/txn"
)

// loop is a connection that sends the same commands each time it is read.
type loop struct {
	net.Conn
	commands []byte
}

func (l *loop) Read(b []byte) (int, error) { return copy(b, l.commands), nil }

// hotPath returns a function that takes the commands from the input buffer to the
// output buffer, on a store in memory with two accounts.
func hotPath(tb testing.TB, commands string) func() {
	tb.Helper()
	db, err := txn.Open("", txn.Options{})
	if err != nil {
		tb.Fatal(err)
	}
	client := new(loop)
	c := newConn(New(db, Config{}), 1, client)
	c.login.done = true
	tb.Cleanup(func() {
		c.session.Close()
		if err := db.Close(); err != nil {
			tb.Error(err)
		}
	})
	run := func() {
		if err := c.receive(); err != nil {
			tb.Fatal(err)
		}
		requests, err := c.nextBatch()
		for i := range requests {
			c.dispatch(&requests[i])
		}
		if err != nil || len(requests) == 0 || bytes.Contains(c.out.Buf, []byte("-")) {
			tb.Fatalf("got %q, %v", c.out.Buf, err)
		}
		c.out.Truncate(0)
		c.replies = c.replies[:0]
	}
	for _, text := range []string{"MSET acct:a 1000000000000 acct:b 0", commands} {
		var w resp.Writer
		for line := range strings.SplitSeq(text, ";") {
			words := strings.Fields(line)
			w.Array(len(words))
			for _, word := range words {
				w.BulkString(word)
			}
		}
		client.commands = w.Buf
		run()
	}
	return run
}

var hotPaths = []struct {
	name, commands string
	allocations    float64
}{
	{"get", "GET acct:a", 0},
	{"transfer", "TRANSFER acct:a acct:b 1", 2}, // the new versions
	{"set", "SET acct:a text", 3},               // the version, its attributes and its text
	{"update", "BEGIN; LOCK EXCLUSIVE KEYS acct:a acct:b; MGET acct:a acct:b; MSET acct:a 1 acct:b 2; COMMIT", 6},
}

func TestHotPathsAllocateLittle(t *testing.T) {
	for _, p := range hotPaths {
		if got := testing.AllocsPerRun(1000, hotPath(t, p.commands)); got > p.allocations {
			t.Errorf("%s makes %v allocations, and should make %v", p.name, got, p.allocations)
		}
	}
}

func BenchmarkHotPath(b *testing.B) {
	for _, p := range hotPaths {
		b.Run(p.name, func(b *testing.B) {
			run := hotPath(b, p.commands)
			b.ReportAllocs()
			for b.Loop() {
				run()
			}
		})
	}
}
