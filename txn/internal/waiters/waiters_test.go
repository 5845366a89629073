package waiters

import (
	"slices"
	"testing"

	"github.com/txkv/txkv/txn/internal/table"
	"github.com/txkv/txkv/txn/internal/tally"
)

// Each value in turn settles one waiter, which then leaves.
func TestAChangeMeetsFewOfThoseThatItDoesNotSettle(t *testing.T) {
	const n = 1000
	for name, shape := range map[string]func(target int64) Condition{
		"funds":      func(target int64) Condition { return Condition{Consumes: true, Rank: tally.Widen(target)} },
		"thresholds": func(target int64) Condition { return Condition{Rank: tally.Widen(target)} },
		"values":     func(target int64) Condition { return Condition{Family: Family{Exact: true, Value: target}} },
	} {
		q, key, asked := Queue{byKey: make(map[table.Name]*line)}, table.Name{Key: "k"}, 0
		byTarget := make([]*Waiter, n)
		for i := range int64(n) {
			target := i * 7919 % n
			c := shape(target)
			c.SettledBy = func(v *table.Version) bool {
				asked++
				return v.Value.Number() >= target
			}
			byTarget[target] = q.NewWaiter(false)
			q.addLocked(byTarget[target], &Interest{Name: key, Condition: &c})
		}
		for target, w := range byTarget {
			q.Notify(1, slices.Values([]Change{{Name: key, Version: &table.Version{Value: table.Int(int64(target))}}}))
			if !w.signalled || target+1 < n && byTarget[target+1].signalled {
				t.Fatalf("%s: %d woke the wrong waiter", name, target)
			}
			q.withdrawLocked(w)
		}
		if asked > 60*n || len(q.byKey) > 0 {
			t.Errorf("%s: each change met %d conditions, and %d keys are left", name, asked/n, len(q.byKey))
		}
	}
}
