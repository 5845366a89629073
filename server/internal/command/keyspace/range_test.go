package keyspace_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/txkv/txkv/txn"
)

func TestRange(t *testing.T) {
	const badBound, badSyntax = "(error) ERR min or max not valid string range item", "(error) ERR syntax error"
	fill := script{{`MSET c 3 "" empty a 1 "a\x00" zero b two`, "OK"}}
	cases := script{
		{"RANGE - +", `["" "a" "a\x00" "b" "c"]`},
		{"RANGE [a [b", `["a" "a\x00" "b"]`},
		{"RANGE (a (b", `["a\x00"]`},
		{"RANGE [a [a", `["a"]`},
		{"RANGE [a (a", `[]`},
		{"RANGE [b [a", `[]`},
		{"RANGE - [", `[""]`},
		{"RANGE ( (b", `["a" "a\x00"]`},
		{"RANGE - (", `[]`},
		{"RANGE - -", `[]`},
		{"RANGE + +", `[]`},
		{"RANGE + -", `[]`},
		{"RANGE - + REV", `["c" "b" "a\x00" "a" ""]`},
		{"RANGE [a (c REV LIMIT 2", `["b" "a\x00"]`},
		{"RANGE - + LIMIT 0", `[]`},
		{"RANGE [b + LIMIT 9223372036854775807", `["b" "c"]`},
		{"RANGE - + withvalues limit 2 rev", `["c" "3" "b" "two"]`},
		{"RANGE a +", badBound},
		{`RANGE - ""`, badBound},
		{"RANGE -a +", badBound},
		{"RANGE - + LIMIT", badSyntax},
		{"RANGE - + LIMIT 1 LIMIT 2", badSyntax},
		{"RANGE + - BACKWARDS", badSyntax},
		{"RANGE - + LIMIT -1", "(error) ERR LIMIT can't be negative"},
		{"RANGE - + LIMIT x", "(error) ERR value is not an integer or out of range"},
	}
	db := open(t, txn.Options{})
	tx := begin(t, db, txn.TxOptions{})
	fill.runIn(t, tx)
	t.Run("own writes", func(t *testing.T) { cases.runIn(t, tx) })
	must(t, tx.Commit())
	t.Run("snapshot", func(t *testing.T) { cases.view(t, db) })
}

func TestTheLongestKeyCanBeListed(t *testing.T) {
	key := strings.Repeat("k", txn.MaxKeyBytes)
	script{
		{"MSET l 1 " + key + " 2", "OK"},
		{"RANGE (" + key + " +", `["l"]`},
		{"RANGE - [" + key, `["` + key + `"]`},
		{"KEYS " + key + "*", `["` + key + `"]`},
		{"KEYS " + key + "kk", `[]`},
	}.run(t, open(t, txn.Options{}))
}

func TestListingLocksOnlyItsRange(t *testing.T) {
	for _, listing := range []string{"RANGE [b (c", "KEYS b*z"} {
		db := open(t, txn.Options{LockTimeout: time.Nanosecond})
		reader := begin(t, db, txn.TxOptions{})
		script{{listing, "[]"}}.runIn(t, reader)
		for key, want := range map[string]error{"a": nil, "b": txn.ErrLockTimeout, "bz": txn.ErrLockTimeout, "c": nil} {
			if err := db.Update(t.Context(), func(tx *txn.Tx) error { return tx.Set(key, nil) }); !errors.Is(err, want) {
				t.Errorf("writing %q after %s: got %v, want %v", key, listing, err, want)
			}
		}
		must(t, reader.Rollback())
	}
}
