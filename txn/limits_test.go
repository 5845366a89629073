package txn_test

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/txn"
)

func TestANewIdleLimitReachesEveryTransaction(t *testing.T) {
	for _, before := range []time.Duration{time.Hour, txn.Forever} {
		for _, alreadyOpen := range []bool{true, false} {
			synctest.Test(t, func(t *testing.T) {
				db, err := txn.Open("", txn.Options{IdleTimeout: before})
				if err != nil {
					t.Fatal(err)
				}
				session := db.NewSession()
				tx, err := session.Begin(t.Context(), txn.TxOptions{})
				if err == nil && !alreadyOpen {
					err = tx.Rollback() // which leaves its timer set
				}
				err = errors.Join(err, backstage.Of(db).SetLimits(txn.Options{IdleTimeout: 2 * time.Second}))
				if err == nil && !alreadyOpen {
					tx, err = session.Begin(t.Context(), txn.TxOptions{})
				}
				if err != nil {
					t.Fatal(err)
				}
				time.Sleep(time.Second)
				early := tx.Err()
				time.Sleep(2 * time.Second)
				if late := tx.Err(); early != nil || !errors.Is(late, txn.ErrAborted) {
					t.Errorf("from %v, already open %t: got %v, and then %v", before, alreadyOpen, early, late)
				}
				if err := backstage.Of(db).SetLimits(txn.Options{MaxMemory: -1}); !errors.Is(err, txn.ErrInvalid) {
					t.Errorf("a negative limit gave %v", err)
				}
				session.Close()
				if err := db.Close(); err != nil {
					t.Error(err)
				}
			})
		}
	}
}
