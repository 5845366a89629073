package txn_test

import (
	"context"
	"runtime"
	"testing"

	"github.com/txkv/txkv/txn"
)

func TestAForgottenTransactionIsListedUntilItHoldsNothing(t *testing.T) {
	// An idle timer would keep the transaction from being collected.
	db := inMemory(t, txn.Options{IdleTimeout: txn.Forever})
	collect := func() {
		runtime.GC()
		runtime.GC() // a pool keeps its contents through one collection
	}
	// So would a context that can be cancelled.
	for i, begin := range []func(context.Context, txn.TxOptions) (*txn.Tx, error){db.Begin, db.Begin, db.NewSession().Begin} {
		tx, err := begin(context.Background(), txn.TxOptions{ReadOnly: i == 0})
		must(t, err)
		must(t, lookup("k")(tx))
	}
	collect()
	open := db.Transactions()
	equal(t, "transactions", len(open), 3)
	for _, info := range open {
		equal(t, "killed", db.Kill(info.ID), true)
	}
	db.do(set("k", "2"))
	collect()
	db.idle()
}
