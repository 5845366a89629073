package server_test

import (
	"flag"
	"io"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/server"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/txn"
)

var fullSize = flag.Bool("full-size", false, "test the 1 GiB limits as they are, which needs about 6 GiB of memory")

// startLimited returns a server, and its limit on what a connection keeps.
func startLimited(t *testing.T) (r *running, limit int) {
	if r = start(t); *fullSize {
		return r, 1 << 30
	}
	r.server.Shrink(1 << 20)
	return r, 1 << 20
}

func (c *client) hasInfo(line string) bool {
	c.t.Helper()
	v, err := c.Do("INFO")
	check(c.t, err)
	return strings.Contains(v.Str, "\n"+line+"\r")
}

// allocated returns how many bytes the whole process allocates during fn.
func allocated(fn func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	fn()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestEveryNameIsLimitedTo64KiB(t *testing.T) {
	c := start(t).dial()
	longest := strings.Repeat("k", txn.MaxKeyBytes)
	for _, line := range []string{
		"SET ? 1", "GET ?", "MGET a ?", "MSET c 1 ? 1", "INCR ?", "DEL a ?", "RENAME a ?", "COPY a ?", "EXPIRE ? 9",
		"WATCH a ?", "AWAIT ? GE 0", "TRANSFER a b 1 ID ?", "TOTAL ?", "LEDGER CREATE ?", "COUNTER ADD ? 1", "COUNTER GET ?",
		"RANGE [? +", "TX ? BEGIN", "BEGIN;SAVEPOINT ?", "BEGIN;LOCK SHARED KEYS ?", "BEGIN;LOCK SHARED PREFIX ?",
	} {
		for _, name := range []string{longest, longest + "k"} {
			c.send("RESET", "FLUSHALL", "MSET a 5 b 5")
			c.expect("RESET", "OK", "OK")
			last, inTx := strings.CutPrefix(line, "BEGIN;")
			if inTx {
				c.do("BEGIN", "OK")
			}
			v, err := c.Do(strings.Fields(strings.Replace(last, "?", name, 1))...)
			check(t, err)
			if name == longest && v.Kind != resp.Error {
				continue
			}
			if name == longest || !strings.HasPrefix(v.Str, "TOOBIG ") || !strings.Contains(v.Str, "65536") || len(v.Str) > 300 {
				t.Errorf("%s with %d bytes: got %.400s", line, len(name), v)
			}
			c.send("RESET", "RANGE - + WITHVALUES")
			c.expect("RESET", `["a" "5" "b" "5"]`)
		}
	}
}

func TestAnInlineCommandIsLimitedTo64KiB(t *testing.T) {
	c := start(t).dial()
	line := "EXISTS " + strings.Repeat("k", 64<<10-len("EXISTS "))
	c.write(line + "\n")
	c.expect("0")
	c.write(line + "k") // refused without waiting for its end
	c.expect("(error) ERR Protocol error: too big inline request")
	c.expectClosed()
}

func TestAValueCannotBeGrownPastTheBulkLimit(t *testing.T) {
	c := startWith(t, "", txn.Options{}, server.Config{MaxBulkBytes: 1024}).dial()
	c.do("SET k "+strings.Repeat("v", 1024), "OK")
	for _, line := range []string{"APPEND k v", "SETRANGE k 1024 v", "SETRANGE k 9223372036854775807 v"} {
		c.do(line, "(error) ERR string exceeds maximum allowed size (proto-max-bulk-len)")
	}
	c.do("STRLEN k", "1024")
}

func TestATransactionsWritesAreLimitedTo1GiB(t *testing.T) {
	c := start(t).dial()
	// Copies share their text, so this takes little real memory.
	c.do("SETRANGE big 1048575 v", "1048576")
	c.do("BEGIN", "OK")
	for i := range 1023 {
		c.do("COPY big "+strconv.Itoa(i), "1")
	}
	c.send("COPY big last", "COMMIT", "DBSIZE")
	c.expect(`(error) TOOBIG writing "last" would take the transaction's writes past 1073741824 bytes`, "(error) TXABORTED...", "1")
}

func TestPastMaxMemoryReadsAndDeletesStillWork(t *testing.T) {
	c := startWith(t, "", txn.Options{MaxMemory: 64 << 10}, server.Config{}).dial()
	const oom = "(error) OOM command not allowed when used memory > 'maxmemory'."
	c.do("MSET a 5 b 5 big "+strings.Repeat("v", 32<<10), "OK")
	keys := 3
	for ; keys < 64<<10; keys++ {
		v, err := c.Do("SET", strconv.Itoa(keys), "1")
		if check(t, err); v.Kind == resp.Error {
			break
		}
	}
	for _, line := range []string{
		"SET fresh 1", "INCR fresh", "COPY big fresh", "SETRANGE a 1000 v", "MSET a 0 fresh 1", "COUNTER ADD fresh 1", "TRANSFER a b 1 ID fresh",
	} {
		c.do(line, oom)
	}
	c.send("DBSIZE", "MGET a b fresh", "TRANSFER a b 1", "DEL big", "SET fresh 1")
	c.expect(strconv.Itoa(keys), `["5" "5" (nil)]`, "[4 6]", "1", "OK")
}

func TestADeclaredLengthAllocatesNothing(t *testing.T) {
	r := start(t)
	for _, header := range []string{"*2147483647\r\n$3\r\nDEL\r\n", "*2\r\n$4\r\nECHO\r\n$536870912\r\nonly this"} {
		c := r.dial()
		c.do("PING", "PONG")
		if bytes := allocated(func() {
			c.write(header)
			check(t, c.conn.CloseWrite())
			c.expectClosed()
		}); bytes > 1<<20 {
			t.Errorf("%q cost %d bytes", header, bytes)
		}
	}
}

func TestAReplyOverTheLimitIsRefusedAndChangesNothing(t *testing.T) {
	r, limit := startLimited(t)
	c, tooBig := r.dial(), "(error) "+string(command.ErrReplyTooBig)
	c.do("SETRANGE big "+strconv.Itoa(limit/16)+" v", strconv.Itoa(limit/16+1))

	if bytes := allocated(func() {
		c.send("PING", "MGET"+strings.Repeat(" big", 10_000), "PING")
		c.expect("PONG", tooBig, "PONG")
	}); bytes > 32*uint64(limit) {
		t.Errorf("the refusal cost %d bytes", bytes)
	}
	for multi, want := range map[string]string{"MULTI": tooBig, "MULTI ATOMIC": "(error) EXECABORT command 17 (GET) failed, and all were undone: TOOBIG..."} {
		c.send(multi, "SET k 1")
		c.send(slices.Repeat([]string{"GET big"}, 20)...)
		c.expect("OK")
		c.expect(slices.Repeat([]string{"QUEUED"}, 21)...)
		c.send("EXEC", "EXISTS k")
		c.expect(want, "0")
	}
	c.send("BEGIN", "SET k 1", "MGET"+strings.Repeat(" big", 16), "COMMIT", "EXISTS k")
	c.expect("OK", "OK", tooBig, "(error) TXABORTED...", "0")
}

func TestEveryKindOfReplyCountsTowardsTheLimit(t *testing.T) {
	r := start(t)
	r.server.Shrink(1000)
	c, long := r.dial(), strings.Repeat("v", 1000)
	c.send("SET k "+long, "SET "+long+" 1")
	c.expect("OK", "OK")
	for _, line := range []string{"GETDEL k", "KEYS *", "SCAN 0", "RANGE - +", "ECHO " + long, "COMMAND DOCS"} {
		c.do(line, "(error) TOOBIG...")
	}
	for _, lines := range [][]string{{"ECHO " + long}, slices.Repeat([]string{"INCRBY k x"}, 30), slices.Repeat([]string{"PING"}, 200)} {
		c.send("MULTI", "DEL k")
		c.expect("OK", "QUEUED")
		for _, line := range lines {
			c.do(line, "QUEUED")
		}
		c.do("EXEC", "(error) TOOBIG...")
	}
	c.do("STRLEN k", "1000")
}

func TestAListOfClientsStopsAtTheLimit(t *testing.T) {
	r := start(t)
	r.server.Shrink(1 << 20)
	c := r.dial()
	c.do("CLIENT SETNAME "+strings.Repeat("n", 64<<10), "OK")
	if bytes := allocated(func() { c.do("CLIENT LIST ID"+strings.Repeat(" 1", 2000), "(error) TOOBIG...") }); bytes > 32<<20 {
		t.Errorf("the refusal cost %d bytes", bytes)
	}
}

func TestAClientThatNeverReadsIsDropped(t *testing.T) {
	r, limit := startLimited(t)
	deaf, other := r.dial(), r.dial()
	other.do("SETRANGE big 65535 v", "65536")
	// The sockets take some megabytes before the server has to keep any.
	deaf.write("BEGIN\r\nSET k 1\r\n" + strings.Repeat("GET big\r\n", (limit+64<<20)>>16) + "COMMIT\r\n")
	var slowest time.Duration
	until(t, "the client dropped", func() bool {
		defer func(asked time.Time) { slowest = max(slowest, time.Since(asked)) }(time.Now())
		return other.hasInfo("dropped_connections:1")
	})
	other.do("SETNX k 2", "1")
	t.Logf("another client waited at most %v", slowest)
}

func TestAClientThatFloodsAWaitingCommandIsDropped(t *testing.T) {
	r, limit := startLimited(t)
	flooder, other := r.dial(), r.dial()
	flooder.send("AWAIT k EQ 1")
	flood := strings.Repeat("INCR n\r\n", 8<<10)
	for sent := 0; ; sent += len(flood) {
		if _, err := io.WriteString(flooder.conn, flood); err != nil {
			break
		} else if sent > limit+64<<20 {
			t.Fatalf("the server took %d bytes", sent)
		}
	}
	until(t, "the client dropped", func() bool { return other.hasInfo("dropped_connections:1") })
	other.do("EXISTS n", "0")
}

func TestOthersAreServedWhileAHugePipelineGoesUnread(t *testing.T) {
	r, bytes := start(t), 24<<20
	if *fullSize {
		bytes = 200 << 20
	}
	c, other := r.dial(), r.dial()
	padding, began := strings.Repeat("x", 1000), time.Now()
	commands, sent := bytes/len(padding), make(chan error, 1)
	for i := range commands {
		c.Send("ECHO", strconv.Itoa(i)+padding)
	}
	c.Send("SET", "done", "1")
	go func() { sent <- c.Flush() }()
	var slowest time.Duration
	until(t, "the end of the pipeline", func() bool {
		asked := time.Now()
		v, err := other.Do("EXISTS", "done")
		check(t, err)
		slowest = max(slowest, time.Since(asked))
		return v.Int == 1
	})
	check(t, <-sent)
	for i := range commands {
		if v, err := c.Receive(); err != nil || v.Str != strconv.Itoa(i)+padding {
			t.Fatalf("reply %d is %.20s, %v", i, v, err)
		}
	}
	c.expect("OK")
	t.Logf("%d replies in %v; another client waited at most %v", commands, time.Since(began), slowest)
}
