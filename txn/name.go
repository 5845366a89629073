package txn

import (
	"fmt"

	"github.com/txkv/txkv/txn/internal/message"
	"github.com/txkv/txkv/txn/internal/table"
)

// These are spelt short, since nearly every function here has one.
type (
	name    = table.Name
	space   = table.Space
	row     = table.Row
	version = table.Version
	value   = table.Value
)

func (tx *Tx) keys() space { return table.SpaceOf(tx.database, table.Keys) }

// key names one of the transaction's keys.
func (tx *Tx) key(key string) name { return tx.keys().Name(key) }

func checkDatabase(database int) int {
	if database < 0 || database >= Databases {
		panic(fmt.Sprintf("txn: there is no database %d", database))
	}
	return database
}

func checkKey(key string) error {
	if len(key) > MaxKeyBytes {
		return message.Errorf(ErrTooBig, "%s is %d bytes long, and the limit is %d", message.Quote(key), len(key), MaxKeyBytes)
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
func Prefix(prefix string) Range { return Range{Start: prefix, End: table.PrefixEnd(prefix)} }
