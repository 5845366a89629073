package server_test

import (
	"errors"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/server"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/txn"
)

// outOfBounds matches the commands that, in Redis, stop the server or reach
// outside it. No fuzzer may send one, should txkv come to have it.
var outOfBounds = regexp.MustCompile(`(?i)shutdown|debug|replicaof|slaveof|migrate|backup`)

// pipes is a listener with no sockets, so that a server can run on a fake clock.
// A wait then costs nothing, and a goroutine that is stuck fails the test.
type pipes chan net.Conn

func (p pipes) Addr() net.Addr { return &net.UnixAddr{Name: "pipes"} }
func (p pipes) Close() error   { close(p); return nil }

func (p pipes) Accept() (net.Conn, error) {
	if conn, open := <-p; open {
		return conn, nil
	}
	return nil, net.ErrClosed
}

func (p pipes) dial() net.Conn {
	ours, theirs := net.Pipe()
	p <- theirs
	return ours
}

// survive checks that a server is in working order after abuse, which must close
// the connections that it makes.
func survive(t *testing.T, abuse func(*testing.T, *txn.DB, pipes)) {
	synctest.Test(t, func(t *testing.T) {
		db, err := txn.Open("", txn.Options{})
		check(t, err)
		srv, listener, served := server.New(db, server.Config{MaxBulkBytes: 1 << 17}), make(pipes), make(chan error, 1)
		srv.Shrink(1 << 20)
		go func() { served <- srv.Serve(listener) }()
		defer func() {
			srv.Shutdown()
			check(t, errors.Join(<-served, db.Close()))
		}()

		abuse(t, db, listener)
		time.Sleep(time.Second) // fake, and long enough for a waiting command to see the hang-up
		synctest.Wait()
		if open, sleepers := db.Transactions(), db.Stats().Sleepers; len(open) > 0 || sleepers > 0 {
			t.Errorf("%d sleepers and the transactions %v outlived their connections", sleepers, open)
		}
		c := &client{Client: resp.NewClient(listener.dial()), t: t}
		c.send("FLUSHALL", "INCR k", "DBSIZE")
		c.expect("OK", "1", "1")
		if !c.hasInfo("connected_clients:1") {
			t.Error("a connection outlived its client")
		}
	})
}

// hungUp reports whether err only says that the server closed the connection.
func hungUp(err error) bool { return errors.Is(err, io.EOF) || errors.Is(err, io.ErrClosedPipe) }

func FuzzFrames(f *testing.F) {
	for _, seed := range []string{
		"*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$1\r\n1\r\n*2\r\n$3\r\nGET\r\n$1\r\nk\r\n",
		"BEGIN\r\nSET k \"a\\x00b\"\r\nSAVEPOINT 's'\r\n*2\r\n$3\r\nGET\r\n$9\r\nk",
		"HELLO 3\nWATCH k\nMULTI ATOMIC\nAWAIT k EQ 1\nEXEC\nPING\n",
		"AWAIT k GT 0 TIMEOUT 20\r\n*1\r\n$4\r\nQUIT\r\nPING\r\n",
		"TX t BEGIN\r\nTX t LOCK SHARED PREFIX a\r\n*1\r\n$9223372036854775807\r\n",
		"*0\r\n*-1\r\n*2147483647\r\n$0\r\n\r\n", "*1\r\n*1\r\n", "$3\r\nGET\r\n", "GET 'k\r\n", "\x00\xff\r\n", "POST / HTTP/1.1\r\n",
	} {
		f.Add(seed, uint8(0))
		f.Add(seed, uint8(255))
	}
	f.Fuzz(func(t *testing.T, input string, pieceBytes uint8) {
		if outOfBounds.MatchString(input) {
			t.Skip()
		}
		survive(t, func(t *testing.T, _ *txn.DB, listener pipes) {
			conn := listener.dial()
			check(t, conn.SetDeadline(time.Now().Add(time.Second)))
			for piece := range slices.Chunk([]byte(input), int(pieceBytes)+1) {
				if _, err := conn.Write(piece); err != nil {
					break // it is closing, and wants its replies read first
				}
			}
			if err := conn.SetDeadline(time.Now().Add(time.Second)); !hungUp(err) {
				check(t, err)
			}
			c := resp.NewClient(conn)
			var err error
			for err == nil {
				_, err = c.Receive()
			}
			if !hungUp(err) && !errors.Is(err, os.ErrDeadlineExceeded) {
				t.Errorf("a reply is malformed: %v", err)
			}
			check(t, c.Close())
		})
	})
}

var (
	syntaxWords = regexp.MustCompile(`[A-Za-z][\w:-]*`)
	plainValues = []string{"a", "b", "1", "2", "text", "0"}
	edgeValues  = []string{
		"", "-1", "9223372036854775807", "-9223372036854775808", "9223372036854775808", "4294967296", "-1099511627776",
		"007", "1.5", "1e400", "nan", "inf", "-inf", "-", "+", "[a", "(1", "*", "[^", "\\", "\x00", "\r\n+OK", "\xff\xff",
		strings.Repeat("k", txn.MaxKeyBytes+1),
	}
	settings = [][]string{
		{"MULTI"}, {"MULTI", "ATOMIC"}, {"EXEC"}, {"BEGIN"}, {"BEGIN", "READONLY"}, {"SAVEPOINT", "a"}, {"ROLLBACK", "TO", "a"},
		{"COMMIT"}, {"RESET"}, {"HELLO", "3"}, {"MSET", "a", "5", "b", "5", "text", "some words"},
	}
)

// choices turns a fuzzer's bytes into decisions. It gives zeros once it is empty.
type choices []byte

func (c *choices) below(n int) (choice int) {
	if len(*c) > 0 {
		choice, *c = int((*c)[0]), (*c)[1:]
	}
	return choice % n
}

// call mostly follows the command's syntax, so as to get past its first checks.
func (c *choices) call(spec command.Spec, text string) []string {
	args, words := strings.Split(spec.Name, "|"), syntaxWords.FindAllString(spec.Syntax, -1)
	required := max(spec.Arity, -spec.Arity)
	for _, word := range words {
		switch choice := c.below(16); {
		case choice >= 8 && len(args) >= required || choice == 0:
		case choice == 1:
			args = append(args, text)
		case choice <= 3:
			args = append(args, edgeValues[c.below(len(edgeValues))])
		case choice == 4:
			args = append(args, words[c.below(len(words))], plainValues[c.below(len(plainValues))])
		case word == strings.ToUpper(word):
			args = append(args, word)
		default:
			args = append(args, plainValues[c.below(len(plainValues))])
		}
	}
	return args
}

// FuzzArguments draws on the command table, so a new command needs nothing here.
func FuzzArguments(f *testing.F) {
	specs := slices.DeleteFunc(server.Specs(), func(s command.Spec) bool { return outOfBounds.MatchString(s.Name) })
	for i := range specs {
		script := make([]byte, 300)
		rng := rand.New(rand.NewPCG(uint64(i), 0))
		for j := range script {
			script[j] = byte(rng.Uint32())
		}
		f.Add(uint16(i), script, "text")
	}
	f.Fuzz(func(t *testing.T, favourite uint16, script []byte, text string) {
		if outOfBounds.MatchString(text) {
			t.Skip()
		}
		survive(t, func(t *testing.T, db *txn.DB, listener pipes) {
			conn := listener.dial()
			for c := choices(script); len(c) > 0; {
				spec := specs[int(favourite)%len(specs)]
				var args []string
				switch c.below(8) {
				case 0:
					spec, args = command.Spec{}, settings[c.below(len(settings))]
				case 1, 2:
					spec = specs[(c.below(256)<<8+c.below(256))%len(specs)]
					fallthrough
				default:
					args = c.call(spec, text)
				}
				if !answers(t, db, conn, args, spec.Flags&command.Blocking != 0) {
					check(t, conn.Close())
					conn = listener.dial()
				}
			}
			check(t, conn.Close())
		})
	})
}

// answers checks that a command gets just one reply, and commits nothing if that
// is an error. It reports whether the connection is fit for another.
func answers(t *testing.T, db *txn.DB, conn net.Conn, args []string, mayBlock bool) bool {
	// EXEC runs other commands, which may wait or add to a counter.
	isExec := strings.EqualFold(args[0], "exec")
	c, before := resp.NewClient(conn), db.Stats()
	check(t, conn.SetDeadline(time.Now().Add(100*time.Millisecond)))
	reply, err := c.Do(args...)
	if errors.Is(err, os.ErrDeadlineExceeded) && (mayBlock || isExec) {
		return false
	} else if err != nil {
		t.Fatalf("%.40q: %v", args, err)
	}
	if strings.HasSuffix(strings.ToLower(args[0]), "subscribe") && reply.Kind != resp.Error {
		for range args[min(2, len(args)):] {
			_, err := c.Receive() // each name has a confirmation of its own
			check(t, err)
		}
		return false
	}
	synctest.Wait()
	if after := db.Stats(); reply.Kind == resp.Error && !isExec && after.Commits != before.Commits && before.Expiring == after.Expiring {
		t.Fatalf("%.40q committed, and yet got %v", args, reply)
	}
	if err = conn.SetDeadline(time.Now().Add(time.Microsecond)); err == nil {
		reply, err = c.Receive()
	}
	if !hungUp(err) && !errors.Is(err, os.ErrDeadlineExceeded) {
		t.Fatalf("%.40q got a second reply: %v, %v", args, reply, err)
	}
	synctest.Wait()
	return !hungUp(err)
}
