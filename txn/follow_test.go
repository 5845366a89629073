package txn_test

import (
	"testing"
	"time"

	"github.com/txkv/txkv/internal/backstage"
	"github.com/txkv/txkv/txn"
)

func TestNothingFollowsOnceADeadlineInTheTransactionHasPassed(t *testing.T) {
	lease := steps(set("lease", "1"), expire("lease", time.Second))
	for name, bodies := range map[string]struct{ before, first body }{
		"one that it set": {steps(), lease},
		"one that it saw": {lease, steps(lookup("lease"), set("other", "1"))},
	} {
		bubble(t, name, func(t *testing.T) {
			db := inMemory(t, txn.Options{})
			db.do(bodies.before)
			db.do(bodies.first, func(tx *txn.Tx) error {
				equal(t, "followed in time", backstage.Of(tx).Follow(lookup("lease")), true)
				pass(2 * time.Second)
				equal(t, "followed too late", backstage.Of(tx).Follow(lookup("lease")), false)
				return nil
			})
			db.do(set("other", "2"), func(tx *txn.Tx) error {
				equal(t, "followed in the next transaction", backstage.Of(tx).Follow(lookup("lease")), true)
				return nil
			})
		})
	}
}
