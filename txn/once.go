package txn

import (
	"github.com/txkv/txkv/lockmgr"
	"github.com/txkv/txkv/txn/internal/message"
	"github.com/txkv/txkv/txn/internal/table"
)

var errEmptyID = message.Errorf(ErrInvalid, "an id cannot be empty")

// Once makes the whole transaction safe to run again when its outcome is unknown.
// The id commits with it, and is remembered for [Options.TransferIDLifetime]. If
// the id has committed before, Once returns [ErrDuplicate]. If another open
// transaction has it, Once waits for that one to end. The ids of transfers are
// separate.
//
// After any error from Once, neither a savepoint nor [Tx.Try] revives the
// transaction, because the rest of it must not commit without the id.
func (tx *Tx) Once(id string) (err error) {
	t, err := tx.enter()
	if err != nil {
		return err
	}
	defer t.leave(&err)
	if err = t.once(tx.idName(table.OnceIDs, id)); err != nil {
		t.abandonLocked(err)
	}
	return err
}

func (t *transaction) once(n name) error {
	if n.Key == "" {
		return errEmptyID
	}
	switch id, err := t.openID(n, lockmgr.Exclusive); {
	case err != nil:
		return err
	case id.committed:
		// A client takes this answer as final, so it must wait for the disk.
		t.session.dependOn(t.observed)
		return message.Errorf(ErrDuplicate, "a transaction with id %s has already committed, so this one was undone", message.Quote(n.Key))
	case id.used:
		return nil
	default:
		return t.rememberID(&id, "")
	}
}

// Committed reports whether [Tx.Once] or a transfer has committed with that id,
// and is still remembered. It waits for another transaction that has the id,
// except in a snapshot, which never waits and answers as of its start.
func (tx *Tx) Committed(id string) (_ bool, err error) {
	t, err := tx.enter()
	if err != nil {
		return false, err
	}
	defer t.leave(&err)
	if id == "" {
		return false, errEmptyID
	}
	// A transaction usually calls Once first, so this order does not cross its own.
	for _, k := range [...]table.Kind{table.OnceIDs, table.TransferIDs} {
		found, err := t.openID(tx.idName(k, id), lockmgr.Shared)
		if err != nil {
			return false, err
		}
		if found.committed {
			t.session.dependOn(t.observed) // as for a duplicate
			return true, nil
		}
	}
	return false, nil
}
