package server_test

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/txkv/txkv/server"
	"github.com/txkv/txkv/txn"
)

func TestInlineAndFramedCommandsMix(t *testing.T) {
	c := start(t).dial()
	c.write("set k \"a\\x41 b\"\r\n\r\n*2\r\n$3\r\nGET\r\n$1\r\nk\r\nPiNg\n")
	c.expect("OK", `"aA b"`, "PONG")
}

func TestACommandMayArriveAByteAtATime(t *testing.T) {
	c := start(t).dial()
	for _, b := range "*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$2\r\nhi\r\nGET k\r\n" {
		c.write(string(b))
	}
	c.expect("OK", `"hi"`)
}

func TestABrokenFrameIsNamedAndEndsOnlyItsConnection(t *testing.T) {
	r := startWith(t, "", txn.Options{}, server.Config{MaxBulkBytes: 1024})
	for frame, want := range map[string]string{
		"*x\r\n":                         "invalid multibulk length",
		"*1\r\n$-5\r\n":                  "invalid bulk length",
		"*1\r\n$9223372036854775807\r\n": "invalid bulk length",
		"*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$1025\r\n": "invalid bulk length",
		"*1\r\n:1\r\n":     "expected '$', got ':'",
		"SET k \"open\r\n": "unbalanced quotes in request",
	} {
		c := r.dial()
		c.write("BEGIN\r\nSET k 1\r\n" + frame)
		c.expect("OK", "OK", "(error) ERR Protocol error: "+want)
		c.expectClosed()
	}
	c := r.dial()
	c.do("DBSIZE", "0")
	c.do("SET k 2", "OK")
}

func TestABrowsersRequestRunsNothing(t *testing.T) {
	r := start(t)
	c := r.dial()
	c.write("POST / HTTP/1.1\r\nHost: example\r\n\r\nSET k 1\r\n")
	c.expect("(error) ERR unknown command...")
	c.expectClosed()
	r.dial().do("GET k", "(nil)")
}

func TestQuitRunsNothingAfterIt(t *testing.T) {
	r := start(t)
	c := r.dial()
	c.send("SET a 1", "QUIT", "SET b 1")
	c.expect("OK", "OK")
	c.expectClosed()
	r.dial().do("MGET a b", `["1" (nil)]`)
}

func TestHelloAndReset(t *testing.T) {
	c := start(t).dial()
	c.do("HELLO 4", "(error) NOPROTO unsupported protocol version")
	c.do("HELLO 3 SETNAME", "(error) ERR Syntax error in HELLO option 'SETNAME'")
	c.do("HELLO 3 AUTH someone secret", "(error) WRONGPASS...")
	c.do("HELLO", `["server" "redis" "version" "7.0.15" "proto" 2...`)
	c.do("HELLO 3 SETNAME teller", `{"server": "redis"...`)
	c.send("CLIENT GETNAME", "SELECT 3", "SET k 1", "BEGIN", "SET k 2", "RESET")
	c.expect(`"teller"`, "OK", "OK", "OK", "OK", "RESET")
	c.send("CLIENT GETNAME", "GET k", "SELECT 3", "GET k", "HELLO")
	c.expect("(nil)", "(nil)", "OK", `"1"`, `["server"...`)
}

func TestAClientMaySendItsWholePipelineBeforeReading(t *testing.T) {
	c := start(t).dial()
	// Far more than the sockets' buffers hold, in both directions.
	const commands = 3000
	padding := strings.Repeat("x", 10_000)
	for i := range commands {
		c.Send("ECHO", strconv.Itoa(i)+padding)
	}
	check(t, c.Flush())
	check(t, c.conn.CloseWrite())
	for i := range commands {
		c.expect(`"` + strconv.Itoa(i) + padding + `"`)
	}
	c.expectClosed()
}

func TestWhatArrivesDuringAWaitRunsAfterIt(t *testing.T) {
	r := start(t)
	holder, c := r.dial(), r.dial()
	holder.send("BEGIN", "SET k 0")
	holder.expect("OK", "OK")
	c.send("PING", "INCR k")
	c.expect("PONG") // so the connection is now being read on the command's behalf
	const more = 20_000
	c.send(slices.Repeat([]string{"INCR k"}, more)...)
	holder.do("COMMIT", "OK")
	for i := range more + 1 {
		c.expect(strconv.Itoa(i + 1))
	}
}

func TestAHangUpFreesLocksWhileItsCommandWaits(t *testing.T) {
	r := start(t)
	holder, leaver := r.dial(), r.dial()
	holder.send("BEGIN", "SET a 1")
	holder.expect("OK", "OK")
	leaver.send("BEGIN TIMEOUT 0", "SET b 1", "SET a 2", "COMMIT", "SET c 1")
	r.untilLockWaits(1)
	check(t, leaver.Close())
	r.untilLockWaits(0)
	holder.send("SETNX b 3", "COMMIT", "MGET a b c")
	holder.expect("1", "OK", `["1" "3" (nil)]`)
}

func TestClientsOverTheLimitAreTurnedAway(t *testing.T) {
	r := startWith(t, "", txn.Options{}, server.Config{MaxClients: 1})
	first := r.dial()
	first.do("PING", "PONG")
	second := r.dial()
	second.expect("(error) ERR max number of clients reached")
	second.expectClosed()
	first.do("PING", "PONG")
}

func TestShutdownRollsBackAndEndsWaits(t *testing.T) {
	r := start(t)
	holder, waiter, sleeper := r.dial(), r.dial(), r.dial()
	holder.send("BEGIN", "SET k 1")
	holder.expect("OK", "OK")
	waiter.send("SET done 1", "SET k 2")
	sleeper.send("AWAIT k EQ 9")
	r.untilLockWaits(1)
	until(t, "the sleeper", func() bool { return r.db.Stats().Sleepers == 1 })

	r.server.Shutdown()
	holder.expectClosed()
	waiter.expect("OK", "(error) ERR the server is shutting down")
	sleeper.expect("(error) ERR the server is shutting down")
	if open, keys := r.db.Transactions(), r.db.Stats().Keys[0]; len(open) != 0 || keys != 1 {
		t.Fatalf("%d keys and the transactions %v are left", keys, open)
	}
}

// Rolling a holder back frees its lock, perhaps before its waiter has been told to
// stop. With many pairs, some waiter is all but sure to be told late.
func TestShutdownLetsNoWaiterCommit(t *testing.T) {
	const pairs = 300
	r := start(t)
	var waiters []*client
	for i := range pairs {
		holder, waiter := r.dial(), r.dial()
		holder.send("BEGIN", fmt.Sprintf("SET k%d 1", i))
		holder.expect("OK", "OK")
		waiter.send(fmt.Sprintf("SET k%d 2", i))
		waiters = append(waiters, waiter)
	}
	r.untilLockWaits(pairs)
	r.server.Shutdown()
	for _, waiter := range waiters {
		waiter.expect("(error) ERR the server is shutting down")
	}
}
