package txn

import (
	"github.com/txkv/txkv/lockmgr"
	"github.com/txkv/txkv/txn/internal/table"
)

// Move gives key's value and deadline to newKey in a database, in place of
// whatever is there, and deletes key. It reports whether key was present. It
// costs no more for a large collection than for a small one.
func (tx *Tx) Move(key string, database int, newKey string) (moved bool, err error) {
	to := table.SpaceOf(checkDatabase(database), table.Keys).Name(newKey)
	err = tx.change(key, func(t *transaction, source slot) error {
		if moved = source.exists; !moved || to == source.name {
			return nil
		}
		// Deleting first lets a key move when memory has no room for two of it.
		if err := t.remove(&source); err != nil {
			return err
		}
		return t.putAt(to, source.value)
	})
	return moved, err
}

// putAt writes a value that has been taken from another row.
func (t *transaction) putAt(n name, v value) error {
	var s slot
	if err := t.open(&s, n, lockmgr.Exclusive); err != nil {
		return err
	}
	if n.Space.Kind() == table.Ledgers {
		return t.stage(&s, content{value: v, ledger: t.db.newLedger(n.Space.Database(), n.Key, v.Number())})
	}
	return t.put(&s, v)
}

// Swap exchanges the keys, ledgers and ids of this database with those
// of another, by rewriting all but the ids. Counters stay, so none issues a value twice.
func (tx backstageTx) Swap(other int) (err error) {
	databases := []int{min(tx.database, checkDatabase(other)), max(tx.database, other)}
	t, err := tx.enter()
	if err != nil {
		return err
	}
	defer t.leave(&err)
	if other == tx.database {
		return nil
	}
	type arrival struct {
		name  name
		value value
	}
	var arrivals []arrival
	for i, database := range databases {
		if err := t.lockDatabase(database); err != nil {
			return err
		}
		for _, k := range table.Transactional {
			err := t.walk(table.SpaceOf(database, k), Range{}, func(key string, v value) bool {
				arrivals = append(arrivals, arrival{table.SpaceOf(databases[1-i], k).Name(key), v})
				return true
			})
			if err != nil {
				return err
			}
		}
	}
	for _, database := range databases {
		if err := t.removeAll(database); err != nil {
			return err
		}
	}
	for _, a := range arrivals {
		if err := t.putAt(a.name, a.value); err != nil {
			return err
		}
	}
	return t.swapNamespaces(databases[0], databases[1])
}

// Clear deletes every key, ledger and id in the database, and its
// counters too when the transaction commits.
func (tx *Tx) Clear() (err error) {
	t, err := tx.enter()
	if err != nil {
		return err
	}
	defer t.leave(&err)
	if err := t.lockDatabase(tx.database); err != nil {
		return err
	}
	if err := t.removeAll(tx.database); err != nil {
		return err
	}
	t.buffer.cleared |= 1 << tx.database
	return t.forgetIDs(tx.database)
}

func (t *transaction) lockDatabase(database int) error {
	if t.opts.ReadOnly {
		return ErrReadOnly
	}
	t.steps++
	first, end := table.SpaceOf(database, table.Keys).Name(""), table.SpaceOf(database, table.Kinds).Name("")
	return t.lockSpan(lockmgr.Span{Start: first.LockName(), End: end.LockName()}, lockmgr.Exclusive, t.opts.LockTimeout)
}

// removeAll empties a database that is locked, but for its counters and the ids that have committed.
func (t *transaction) removeAll(database int) error {
	for i := range t.buffer.writes {
		if w := &t.buffer.writes[i]; w.name.Space.Database() == database && w.name.Space.Kind() != table.IDNamespace {
			if err := t.remove(&slot{name: w.name, place: i, exists: !w.deleted}); err != nil {
				return err
			}
		}
	}
	for _, k := range table.Transactional {
		sp := table.SpaceOf(database, k)
		for r := range t.db.store.Ascend(byte(sp), "", "") {
			// A row that has expired goes too, since it is still counted.
			s := slot{name: sp.Name(r.Key()), row: r, place: -1, exists: !r.Newest().Deleted()}
			if t.buffer.find(s.name) < 0 {
				if err := t.remove(&s); err != nil {
					return err
				}
			}
		}
	}
	return nil
}
