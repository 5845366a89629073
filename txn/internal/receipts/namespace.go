package receipts

import "github.com/txkv/txkv/txn/internal/table"

// NamespaceRow names the row that holds a database's namespace, unless that is its first.
func NamespaceRow(database int) table.Name {
	return table.SpaceOf(database, table.IDNamespace).Name("")
}

// NamespaceIn returns a database's namespace, given a version of its row.
func NamespaceIn(database int, v *table.Version) Namespace {
	if v.Deleted() {
		return Namespace(database)
	}
	return Namespace(v.Value.Number())
}

// NewNamespace returns one that no receipt and no database has.
func (b *Book) NewNamespace() Namespace {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.namespace = max(b.namespace+1, table.Databases)
	return b.namespace
}

// Has reports whether any receipt may still be alive in a namespace.
func (b *Book) Has(n Namespace) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, s := range b.slices {
		if s.shares[n] != nil {
			return true
		}
	}
	return false
}

// Abandon is told of a namespace that a commit has taken from its database. It returns
// the footprint of its receipts, which no longer count.
func (b *Book) Abandon(n Namespace) (footprint int64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, s := range b.slices {
		if sh := s.shares[n]; sh != nil {
			footprint += sh.footprint
			delete(s.shares, n)
		}
	}
	b.signal()
	return footprint
}
