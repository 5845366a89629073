package keyspace_test

import (
	"strings"
	"testing"

	"github.com/txkv/txkv/txn"
)

func TestMovingNeedsNoRoomForACopy(t *testing.T) {
	script{
		{"SET a " + strings.Repeat("x", 3000), "OK"},
		{"COPY a b", "(error) OOM command not allowed when used memory > 'maxmemory'."},
		{"RENAME a b", "OK"},
		{"MOVE b 1", "1"},
		{"DBSIZE", "0"},
	}.run(t, open(t, txn.Options{MaxMemory: 4000}))
}

func TestNoCommandBreaksALedger(t *testing.T) {
	db := open(t, txn.Options{})
	script{{"MSET acct:a 5 text x", "OK"}, {"SET brief 1 EX 1000", "OK"}}.run(t, db)
	tx := begin(t, db, txn.TxOptions{})
	must(t, tx.CreateLedger(txn.Ledger{Prefix: "acct:"}))
	for _, line := range []string{
		"RENAME text acct:a", "RENAME brief acct:b", "COPY text acct:b", "EXPIRE acct:a 100", "SETEX acct:a 100 1",
		"GETEX acct:a EX 100", "APPEND acct:a x", "SETRANGE acct:a 0 x", "INCRBYFLOAT acct:a 0.5", "DECRBY acct:a 6",
	} {
		if reply := do(t, tx, line); !strings.HasPrefix(reply.Str, "CONSTRAINT ") {
			t.Errorf("%s: got %v, want CONSTRAINT", line, reply)
		}
	}
	script{{"RANGE - + WITHVALUES", `["acct:a" "5" "brief" "1" "text" "x"]`}}.runIn(t, tx)
	must(t, tx.Rollback())
}
