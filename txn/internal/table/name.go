package txn

import (
	"fmt"
	"strings"

	"github.com/txkv/txkv/lockmgr"
)

// space is a database's number in its high four bits and a kind in the low
// four. It starts the name of every row and lock, so that users' keys cannot
// collide with the store's own. Its values are part of the stored format.
type space byte

type kind byte

const (
	kindKey kind = iota
	kindTransferID
	kindLedger
	kindCounter
	kinds // how many each database has

	kindMember = kinds // is only on disk, where database 0 has them all

	kindBits = 4
)

func spaceOf(database int, k kind) space { return space(database<<kindBits) | space(k) }
func (s space) database() int            { return int(s >> kindBits) }
func (s space) kind() kind               { return kind(s & (1<<kindBits - 1)) }
func (s space) sibling(k kind) space     { return spaceOf(s.database(), k) }
func (tx *Tx) keys() space               { return spaceOf(tx.database, kindKey) }

func checkDatabase(database int) int {
	if database < 0 || database >= Databases {
		panic(fmt.Sprintf("txn: there is no database %d", database))
	}
	return database
}

// name identifies a row. Its key may point into a caller's buffer, and must be
// cloned to be kept.
type name struct {
	space space
	key   string
}

func (n name) clone() name { return name{n.space, strings.Clone(n.key)} }

func (n name) less(other name) bool {
	return n.space < other.space || n.space == other.space && n.key < other.key
}

// lockName returns what the lock manager calls the row.
func (n name) lockName() string { return string([]byte{byte(n.space)}) + n.key }

func nameOfLock(lock string) name { return name{space(lock[0]), lock[1:]} }

func checkKey(key string) error {
	if len(key) > MaxKeyBytes {
		return errorf(ErrTooBig, "%s is %d bytes long, and the limit is %d", quote(key), len(key), MaxKeyBytes)
	}
	return nil
}

// Range is the keys from Start up to but not including End, in the order of
// their bytes. An empty End is no limit, so the zero Range is every key.
type Range struct {
	Start, End string
	// Reverse visits them from the last to the first.
	Reverse bool
}

// Prefix returns the range of the keys that start with prefix.
func Prefix(prefix string) Range {
	end := []byte(prefix)
	for len(end) > 0 && end[len(end)-1] == 0xff {
		end = end[:len(end)-1]
	}
	if len(end) > 0 {
		end[len(end)-1]++
	}
	return Range{Start: prefix, End: string(end)}
}

func (r Range) contains(key string) bool { return r.Start <= key && (r.End == "" || key < r.End) }

// lockSpan returns what the lock manager calls r within s.
func (s space) lockSpan(r Range) lockmgr.Span {
	end := name{s, r.End}
	if r.End == "" {
		end.space++ // never the last space, which no kind uses
	}
	return lockmgr.Span{Start: name{s, r.Start}.lockName(), End: end.lockName()}
}
