// Package table says how the store's rows are named, and what they hold.
package table

import (
	"strings"

	"github.com/txkv/txkv/lockmgr"
)

const (
	// Databases is how many separate sets of keys a store has.
	Databases = 16
	// MaxKeyBytes limits the key in a name.
	MaxKeyBytes = 64 << 10
	// MaxTxBytes limits what one transaction writes, and so any one value.
	MaxTxBytes = 1 << 30
)

// Space is a database's number in its high four bits and a [Kind] in the low
// four. It starts the name of every row and lock, so that users' keys cannot
// collide with the store's own. Its values are part of the stored format.
type Space byte

// Kind says what the rows of a space are for.
type Kind byte

// The kinds of row.
const (
	Keys Kind = iota
	TransferIDs
	Ledgers
	Counters
	Members // are only on disk, where database 0 has them all
	OnceIDs
	Kinds // how many each database has

	// IDNamespace is one row, which says which receipts are its database's.
	IDNamespace Kind = 10

	// Only database 0 has the rest. The first two are only on disk, and the others are the store's clock.
	Receipts     Kind = 11
	ReceiptPages Kind = 12
	Spared       Kind = 13
	Clock        Kind = 14

	kindBits = 4
)

// Transactional lists the kinds of row that transactions lock and write.
var Transactional = [...]Kind{Keys, TransferIDs, Ledgers, OnceIDs}

// IsID reports whether the names are ids. They are locked and buffered as rows are, but
// commit as receipts. Only format 1 stores them as rows.
func (k Kind) IsID() bool { return k == TransferIDs || k == OnceIDs }

// SpaceOf returns a database's space for one kind of row.
func SpaceOf(database int, k Kind) Space { return Space(database<<kindBits) | Space(k) }

// Database returns the number of the space's database.
func (s Space) Database() int { return int(s >> kindBits) }

// Kind returns what the space's rows are for.
func (s Space) Kind() Kind { return Kind(s & (1<<kindBits - 1)) }

// Sibling returns another space of the same database.
func (s Space) Sibling(k Kind) Space { return SpaceOf(s.Database(), k) }

// Name returns the name of the space's row for key.
func (s Space) Name(key string) Name { return Name{s, key} }

// LockSpan returns what the lock manager calls the keys from start up to end, which
// is empty for no limit.
func (s Space) LockSpan(start, end string) lockmgr.Span {
	last := s.Name(end)
	if end == "" {
		last.Space++ // never the last space, which no kind uses
	}
	return lockmgr.Span{Start: s.Name(start).LockName(), End: last.LockName()}
}

// Name identifies a row. Its key may point into a caller's buffer, and must be
// cloned to be kept.
type Name struct {
	Space Space
	Key   string
}

// NameOf returns a row's name.
func NameOf(r *Row) Name { return Name{Space(r.Space()), r.Key()} }

// Clone returns a name that can be kept.
func (n Name) Clone() Name { return Name{n.Space, strings.Clone(n.Key)} }

// Less orders names by space, and then by key.
func (n Name) Less(other Name) bool {
	return n.Space < other.Space || n.Space == other.Space && n.Key < other.Key
}

// In returns the row of that name, or nil.
func (n Name) In(store *Store) *Row { return store.Find(byte(n.Space), n.Key) }

// LockName returns what the lock manager calls the row.
func (n Name) LockName() string { return string([]byte{byte(n.Space)}) + n.Key }

// NameOfLock undoes [Name.LockName].
func NameOfLock(lock string) Name { return Name{Space(lock[0]), lock[1:]} }

// PrefixEnd returns the first key after all that start with prefix, or "" if there is none.
func PrefixEnd(prefix string) string {
	end := []byte(prefix)
	for len(end) > 0 && end[len(end)-1] == 0xff {
		end = end[:len(end)-1]
	}
	if len(end) > 0 {
		end[len(end)-1]++
	}
	return string(end)
}
