package strs

import (
	"os"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/txkv/txkv/internal/resp"
	"github.com/txkv/txkv/server/internal/command"
	"github.com/txkv/txkv/txn"
)

// script is commands, each with its reply.
type script [][2]string

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, dir string) *txn.DB {
	t.Helper()
	db, err := txn.Open(dir, txn.Options{})
	must(t, err)
	return db
}

func newCall(line string) *command.Call {
	args := strings.Fields(line)
	i := slices.IndexFunc(Commands, func(s command.Spec) bool { return strings.EqualFold(s.Name, args[0]) })
	return &command.Call{Spec: &Commands[i], Args: args, Out: new(resp.Writer), MaxValueBytes: 64}
}

func (s script) run(t *testing.T, db *txn.DB) {
	t.Helper()
	for _, step := range s {
		c := newCall(step[0])
		if err := db.Update(t.Context(), func(tx *txn.Tx) error { c.Tx = tx; return c.Spec.Run(c) }); err != nil {
			c.Out.Truncate(0)
			c.Out.Error(command.Text(err))
		}
		if got, rest, err := resp.Decode(c.Out.Buf); err != nil || len(rest) > 0 || got.String() != step[1] {
			t.Errorf("%s: got %q, want %s", step[0], c.Out.Buf, step[1])
		}
	}
}

func TestValues(t *testing.T) {
	const (
		notInteger = "(error) ERR value is not an integer or out of range"
		tooLong    = "(error) ERR string exceeds maximum allowed size (proto-max-bulk-len)"
	)
	for name, s := range map[string]script{
		"MSETNX is all or nothing": {
			{"MSETNX a 0 b 1", "1"}, {"MSETNX c 2 a 3", "0"}, {"MGET a b c", `["0" "1" (nil)]`},
		},
		"an overflow changes nothing": {
			{"SET n 100", "OK"},
			{"INCRBY n 9223372036854775807", "(error) ERR increment or decrement would overflow"},
			{"DECRBY n -9223372036854775808", "(error) ERR decrement would overflow"},
			{"GET n", `"100"`},
		},
		"an integer has one spelling": {
			{"MSET a 007 b +1 c -0", "OK"},
			{"INCR a", notInteger}, {"INCR b", notInteger}, {"INCR c", notInteger},
			{"INCRBY n 007", notInteger}, {"INCRBY n +1", notInteger}, {"INCRBY n -0", notInteger},
			{"MGET a b c n", `["007" "+1" "-0" (nil)]`},
		},
		"decimals add as written": {
			{"SET f 0.1", "OK"}, {"INCRBYFLOAT f 0.2", `"0.3"`}, {"GET f", `"0.3"`},
			{"INCRBYFLOAT f x", "(error) ERR value is not a valid float"},
			{"INCRBYFLOAT f inf", "(error) ERR increment would produce NaN or Infinity"},
			{"INCRBYFLOAT f 0.7", `"1"`}, {"INCR f", "2"},
		},
		"a value stays within the limit": {
			{"SETRANGE k 9223372036854775807 x", tooLong}, {"SETRANGE k 64 x", tooLong}, {"GET k", "(nil)"},
			{"SETRANGE k 62 x", "63"}, {"APPEND k yz", tooLong}, {"APPEND k y", "64"}, {"GETRANGE k -3 -1", `"\x00xy"`},
		},
		"LCS stays within the limit": {
			{"MSET a xyz b xzy", "OK"}, {"LCS a b", `"xz"`},
			{"LCS a b IDX", `["matches" [[[2 2] [1 1]] [[0 0] [0 0]]] "len" 2]`}, {"APPEND a x", "4"},
			{"LCS a b LEN", "(error) ERR Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			db := open(t, "")
			s.run(t, db)
			must(t, db.Close())
		})
	}
}

func TestDeadlinesRunOnWhileStopped(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir := t.TempDir()
		db := open(t, dir)
		script{{"SET k v PX 200", "OK"}, {"SET later v EX 60", "OK"}}.run(t, db)
		must(t, db.Close())
		time.Sleep(201 * time.Millisecond)
		db = open(t, dir)
		script{{"MGET k later", `[(nil) "v"]`}}.run(t, db)
		time.Sleep(time.Minute)
		script{{"GET later", "(nil)"}}.run(t, db)
		must(t, db.Close())
	})
}

func TestAWriteIsThereStraightAfterAKill(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir, remains := t.TempDir(), t.TempDir()
		db := open(t, dir)
		script{{"SET k v", "OK"}}.run(t, db)
		// The files of a store that is idle but open are what a kill would leave.
		synctest.Wait()
		must(t, os.CopyFS(remains, os.DirFS(dir)))
		must(t, db.Close())
		db = open(t, remains)
		script{{"GET k", `"v"`}}.run(t, db)
		must(t, db.Close())
	})
}

func TestGetDoesNotAllocate(t *testing.T) {
	db := open(t, "")
	script{{"MSET text hello number 123456789", "OK"}, {"SET brief 123456789 EX 1000", "OK"}}.run(t, db)
	must(t, db.View(t.Context(), func(tx *txn.Tx) error {
		for _, key := range []string{"text", "number", "brief", "absent"} {
			c := newCall("GET " + key)
			c.Tx = tx
			if n := testing.AllocsPerRun(100, func() { c.Out.Truncate(0); must(t, c.Spec.Run(c)) }); n != 0 {
				t.Errorf("GET %s allocates %v times", key, n)
			}
		}
		return nil
	}))
	must(t, db.Close())
}
