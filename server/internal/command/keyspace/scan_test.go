package keyspace_test

import (
	"fmt"
	"testing"

	"github.com/txkv/txkv/txn"
)

func TestScanVisitsEveryKeyThatStays(t *testing.T) {
	const stayers = 500
	db := open(t, txn.Options{})
	for i := range stayers {
		script{{fmt.Sprintf("MSET stay%d 1 leave%d 1", i, i), "OK"}}.run(t, db)
	}
	seen, calls := map[string]bool{}, 0
	for cursor := "0"; calls == 0 || cursor != "0"; calls++ {
		must(t, db.Update(t.Context(), func(tx *txn.Tx) error {
			reply := do(t, tx, "SCAN "+cursor+" MATCH stay* COUNT 20 TYPE string")
			cursor = reply.Elems[0].Str
			for _, key := range reply.Elems[1].Elems {
				seen[key.Str] = true
			}
			do(t, tx, fmt.Sprintf("RENAME leave%d arrive%d", calls, calls))
			return nil
		}))
	}
	if len(seen) != stayers || calls < 10 {
		t.Errorf("saw %d of %d keys in %d calls", len(seen), stayers, calls)
	}
}

func TestRandomKeyCanPickAnyKey(t *testing.T) {
	db := open(t, txn.Options{})
	script{{"RANDOMKEY", "(nil)"}, {"MSET a 1 b 1 gone 1", "OK"}}.run(t, db)
	tx := begin(t, db, txn.TxOptions{})
	script{{"RENAME gone new", "OK"}}.runIn(t, tx)
	// Each has a chance of at least a fifth, so one is missed once in 10^28 runs.
	picked := map[string]bool{}
	for range 300 {
		picked[do(t, tx, "RANDOMKEY").Str] = true
	}
	if got, want := fmt.Sprint(picked), "map[a:true b:true new:true]"; got != want {
		t.Errorf("picked %s, want %s", got, want)
	}
	must(t, tx.Rollback())
}
