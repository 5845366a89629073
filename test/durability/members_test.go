package durability

import (
	"testing"

	"github.com/txkv/txkv/txn"
	"github.com/txkv/txkv/wal"
)

// memberCount is a state that only counts the rows of members.
type memberCount struct {
	unstarted
	rows int
}

func (c *memberCount) Restore(space byte, _, _ []byte, deleted bool) error {
	if space == memberSpace && !deleted {
		c.rows++
	}
	return nil
}

func TestACollectionThatIsPackedLeavesNoMembersOnDisk(t *testing.T) {
	d, small := newDisk(), txn.Set{}.With("a").With("b")
	for _, step := range []struct {
		set  txn.Set
		rows int
	}{{small, 0}, {small.With(unpackable), 3}, {small.With(unpackable).Without(unpackable), 0}} {
		db, err := txn.Open(dataDir, txn.Options{FS: d})
		must(t, err)
		must(t, db.Update(t.Context(), func(tx *txn.Tx) error { return tx.Store("k", step.set) }))
		must(t, db.Close())
		var count memberCount
		must(t, errOf(wal.Check(dataDir, &count, wal.Options{FS: d})))
		if count.rows != step.rows {
			t.Fatalf("a set of %d has %d rows of members, want %d", step.set.Len(), count.rows, step.rows)
		}
	}
}
