// Package stored is the format of rows on disk. It encodes what a commit logs and a
// checkpoint writes, and loads a store from them.
package stored

import (
	"encoding/binary"

	"github.com/txkv/txkv/txn/internal/collection"
	"github.com/txkv/txkv/txn/internal/table"
)

// A stored value is one of these bytes, and then what its comment says.
const (
	storedInt        = iota // a varint
	storedText              // the text
	storedExpiring          // the deadline in Unix milliseconds as a varint, and the text
	storedCollection        // its Kind as a byte, its id as a varint, and any deadline as another
	storedPacked            // the deadline or zero as a varint, and a whole collection
)

// AppendValue appends v's stored form, which for one in trees leaves out the members.
func AppendValue(b []byte, v table.Value) []byte {
	packed, isPacked := v.Packed()
	switch deadline := v.Deadline(); {
	case isPacked:
		return append(binary.AppendVarint(append(b, storedPacked), deadline), packed...)
	case v.IsPlain() || v.Cell() != nil:
		return binary.AppendVarint(append(b, storedInt), v.Number())
	case v.Trees() != nil:
		b = binary.AppendVarint(append(b, storedCollection, byte(v.Kind())), v.ID())
		if deadline != table.NoDeadline {
			b = binary.AppendVarint(b, deadline)
		}
		return b
	case deadline == table.NoDeadline:
		b = append(b, storedText)
	default:
		b = binary.AppendVarint(append(b, storedExpiring), deadline)
	}
	return append(b, v.Text()...)
}

// DecodeValue reports whether b is a value that a row of kind k may hold.
func DecodeValue(k table.Kind, b []byte) (_ table.Value, ok bool) {
	if len(b) == 0 || k == table.Members || k >= table.Kinds && k != table.IDNamespace && k != table.Clock && k != table.Spared {
		return table.Value{}, false
	}
	form, rest := b[0], b[1:]
	switch form {
	case storedText:
		return table.Text(string(rest), table.NoDeadline), k == table.Keys
	case storedCollection:
		v, ok := decodeCollection(rest)
		return v, ok && k == table.Keys
	}
	n, size := binary.Varint(rest)
	switch {
	case size <= 0:
	case form == storedPacked:
		text := string(rest[size:])
		if n >= 0 && k == table.Keys && collection.IsPacked(text) {
			return table.Packed(text, n), true
		}
	case form == storedExpiring:
		return table.Text(string(rest[size:]), max(n, 1)), k == table.Keys || k.IsID()
	case form == storedInt && size == len(rest) && k == table.Counters:
		return table.Counter(n), true
	case form == storedInt && size == len(rest):
		return table.Int(n), !k.IsID()
	}
	return table.Value{}, false
}

// decodeCollection leaves the members for [collections.adopt].
func decodeCollection(b []byte) (_ table.Value, ok bool) {
	if len(b) == 0 || collection.Kind(b[0]) < collection.String || collection.Kind(b[0]) > collection.SortedSet {
		return table.Value{}, false
	}
	id, size := binary.Varint(b[1:])
	if size <= 0 {
		return table.Value{}, false
	}
	rest := b[1+size:]
	deadline, size := binary.Varint(rest)
	if size > 0 {
		deadline = max(deadline, 1)
	}
	return table.InTrees(id, collection.Unfilled(collection.Kind(b[0])), deadline), size == len(rest)
}
