package txn

import (
	"slices"

	"github.com/txkv/txkv/txn/internal/receipts"
	"github.com/txkv/txkv/txn/internal/table"
	"github.com/txkv/txkv/txn/internal/waiters"
)

// The row that holds a database's namespace of ids needs no lock of its own. Only a
// transaction that has locked the whole database writes it, and that excludes every id.

func (db *DB) namespaceOf(database int) receipts.Namespace {
	return receipts.NamespaceIn(database, receipts.NamespaceRow(database).In(db.store).Newest())
}

func (t *transaction) namespaceOf(database int) receipts.Namespace {
	n := receipts.NamespaceRow(database)
	if t.buffer.namespaces {
		if place := t.buffer.find(n); place >= 0 {
			return receipts.Namespace(t.buffer.writes[place].value.Number())
		}
	}
	v := n.In(t.db.store).Newest()
	if t.opts.ReadOnly {
		v = n.In(t.db.store).At(t.snap)
	}
	t.observe(v.Seq())
	return receipts.NamespaceIn(database, v)
}

func (t *transaction) setNamespace(database int, to receipts.Namespace) error {
	n := receipts.NamespaceRow(database)
	return t.stage(&slot{name: n, row: n.In(t.db.store), place: t.buffer.find(n)}, content{value: table.Int(int64(to))})
}

// forgetIDs forgets the ids that have committed in a database that is locked.
func (t *transaction) forgetIDs(database int) error {
	if !t.db.receipts.Has(t.namespaceOf(database)) {
		return nil
	}
	return t.setNamespace(database, t.db.receipts.NewNamespace())
}

// swapNamespaces exchanges the ids that have committed in two databases that are locked.
func (t *transaction) swapNamespaces(a, b int) error {
	ofA, ofB := t.namespaceOf(a), t.namespaceOf(b)
	if !t.db.receipts.Has(ofA) && !t.db.receipts.Has(ofB) {
		return nil
	}
	if err := t.setNamespace(a, ofB); err != nil {
		return err
	}
	return t.setNamespace(b, ofA)
}

// abandonedNamespaces returns those that the transaction's commit will leave to no database.
func (t *transaction) abandonedNamespaces() (abandoned []receipts.Namespace) {
	if !t.buffer.namespaces {
		return nil
	}
	var kept []receipts.Namespace
	for database := range Databases {
		if t.buffer.find(receipts.NamespaceRow(database)) >= 0 {
			abandoned, kept = append(abandoned, t.db.namespaceOf(database)), append(kept, t.namespaceOf(database))
		}
	}
	return slices.DeleteFunc(abandoned, func(n receipts.Namespace) bool { return slices.Contains(kept, n) })
}

// withNamespaces adds to the interests in ids one in each of their databases' namespaces,
// since clearing or swapping a database writes only that.
func withNamespaces(interests []*waiters.Interest) []*waiters.Interest {
	var added [Databases]bool
	for _, i := range interests {
		if database := i.Name.Space.Database(); i.Name.Space.Kind().IsID() && !added[database] {
			added[database] = true
			interests = append(interests, &waiters.Interest{Name: receipts.NamespaceRow(database)})
		}
	}
	return interests
}
