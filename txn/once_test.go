package txn_test

import (
	"testing"

	"github.com/txkv/txkv/txn"
)

func once(id string) body { return func(tx *txn.Tx) error { return tx.Once(id) } }

func (s store) committed(id string) (done bool) {
	s.tb.Helper()
	s.do(func(tx *txn.Tx) (err error) {
		done, err = tx.Committed(id)
		return err
	})
	return done
}

func TestADuplicateCannotBeIgnored(t *testing.T) {
	db := inMemory(t, txn.Options{})
	db.do(once("order"), set("shipped", "1"))
	ignore := func(tx *txn.Tx) error {
		wantError(t, tx.Try(func() error { return tx.Once("order") }), txn.ErrDuplicate, `"order"`)
		return nil
	}
	wantError(t, db.try(set("shipped", "2"), ignore), txn.ErrDuplicate)
	db.holds("shipped", "1")
	db.idle()
}

func TestRestoreBringsBackIDs(t *testing.T) {
	db := inMemory(t, txn.Options{})
	db.do(once("order"), set("a", "1", "b", "0"), transfer("a", "b", 1, txn.TransferOptions{ID: "payment"}), func(tx *txn.Tx) error {
		// The members of a collection are stored between the two kinds of id.
		if err := tx.Store("h", txn.Hash{}.With("f", "v")); err != nil {
			return err
		}
		return tx.In(1).Once("elsewhere")
	})
	copied := restored(t, db.backup())
	for id, want := range map[string]bool{"order": true, "payment": true, "elsewhere": false} {
		equal(t, id, copied.committed(id), want)
	}
	wantError(t, copied.try(once("order")), txn.ErrDuplicate)
	wantError(t, copied.try(func(tx *txn.Tx) error { return tx.In(1).Once("elsewhere") }), txn.ErrDuplicate)
	copied.do(once("payment"))
}

// A client acts on these answers without waiting for the transaction's end.
func TestAnAnswerAboutAnIDWaitsForTheDisk(t *testing.T) {
	for name, c := range map[string]struct {
		ask  body
		want error
	}{
		"Once":      {once("order"), txn.ErrDuplicate},
		"Committed": {func(tx *txn.Tx) error { return errOf(tx.Committed("order")) }, nil},
	} {
		bubble(t, name, func(t *testing.T) {
			d := newDisk()
			db := d.open(t, txn.Options{})
			release := d.holdSyncs(t)
			db.client().do(once("order"))

			asker := db.client()
			tx, err := asker.Begin(t.Context(), txn.TxOptions{})
			must(t, err)
			wantError(t, c.ask(tx), c.want)
			sync := start(t, asker.Sync).blocked()
			release()
			must(t, sync.result())
			must(t, tx.Rollback())
		})
	}
}
