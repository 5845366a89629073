package txn

import (
	"errors"
	"testing"

	"github.com/txkv/txkv/txn/internal/table"
)

// openLedgerForTest returns a store in memory with a ledger "l:" that holds 5.
func openLedgerForTest(t *testing.T) *DB {
	db, err := Open("", Options{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := db.Close(); err != nil {
			t.Error(err)
		}
	})
	err = db.Update(t.Context(), func(tx *Tx) error {
		return errors.Join(tx.Set("l:1", []byte("5")), tx.CreateLedger(Ledger{Prefix: "l:"}))
	})
	if err != nil {
		t.Fatal(err)
	}
	return db
}

// The catalog is the one thing that a commit changes outside its locks. To wait
// for a commit that the log has not been given is a panic, and to open a
// snapshot at one is to see half of it.
func TestNobodyDependsOnACommitThatIsUnderWay(t *testing.T) {
	db := openLedgerForTest(t)
	creator, err := db.Begin(t.Context(), TxOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if err := creator.CreateLedger(Ledger{Prefix: "new:"}); err != nil {
		t.Fatal(err)
	}
	seq := db.store.BeginCommit()
	defer db.store.EndCommit(seq - 1)
	creator.t.publishLedgers(seq)

	s := db.NewSession()
	err = s.Run(t.Context(), TxOptions{}, func(tx *Tx) error { return tx.Set("l:2", []byte("text")) })
	if !errors.Is(err, ErrConstraint) || s.readSeq != seq-1 {
		t.Fatalf("got %v, depending on commit %d; want a refusal that depends on %d", err, s.readSeq, seq-1)
	}
}

func TestALedgersTotalVisitsNoRows(t *testing.T) {
	db := openLedgerForTest(t)
	// A row that no tally has heard of shows up only if rows are visited.
	seq := db.store.BeginCommit()
	db.store.Link(db.store.Reserve(byte(table.SpaceOf(0, table.Keys)), "l:planted"), &version{Value: table.Int(1000)})
	db.store.Reveal(seq)
	db.store.EndCommit(seq)

	for _, opts := range []TxOptions{{}, {ReadOnly: true}} {
		var total, recount int64
		err := db.Run(t.Context(), opts, func(tx *Tx) (err error) {
			if total, err = tx.Total("l:"); err == nil {
				recount, err = tx.Recount("l:")
			}
			return err
		})
		if err != nil || total != 5 || recount != 1005 {
			t.Errorf("with %+v: total %d, recount %d, error %v", opts, total, recount, err)
		}
	}
}
