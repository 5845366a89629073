package table

import (
	"strconv"
	"sync/atomic"

	"github.com/txkv/txkv/internal/number"
	"github.com/txkv/txkv/mvcc"
	"github.com/txkv/txkv/txn/internal/collection"
)

type (
	// Store holds every row.
	Store = mvcc.Store[Value]
	// Row is the history of one name.
	Row = mvcc.Row[Value]
	// Version is what one commit left in a row.
	Version = mvcc.Version[Value]
)

// Value is the contents of a row. An integer with no deadline, as most
// accounts are, is n alone, and leaves the collector nothing to follow.
type Value struct {
	n    int64
	more *attrs
}

// attrs never changes once it is in a value.
type attrs struct {
	text       string
	deadline   int64                  // the last Unix millisecond of life, or NoDeadline
	cell       *atomic.Int64          // only in a counter's row, where n is the value logged
	collection *collection.Collection // if not nil, n is its id, which no other key has
}

// rowOverheadBytes is about what a row, its version and its places in the
// indexes take. The attrs of a value take attrsBytes more.
const (
	rowOverheadBytes = 96
	attrsBytes       = 48
)

// NoDeadline is the deadline of a value that does not expire. Any other is positive.
const NoDeadline int64 = 0

// Int returns an integer with no deadline.
func Int(n int64) Value { return Value{n: n} }

// Text returns a string as it is.
func Text(text string, deadline int64) Value {
	return Value{more: &attrs{text: text, deadline: deadline}}
}

// Parse returns a copy of b, as an integer if it is one.
func Parse(b []byte, deadline int64) Value {
	if n, ok := number.ParseInt(b); ok {
		return Int(n).WithDeadline(deadline)
	}
	return Text(string(b), deadline)
}

// CollectionValue returns c under an id, which names its members' rows on disk.
func CollectionValue(id int64, c *collection.Collection, deadline int64) Value {
	return Value{n: id, more: &attrs{collection: c, deadline: deadline}}
}

// Counter returns a counter at n, with a new cell.
func Counter(n int64) Value {
	cell := new(atomic.Int64)
	cell.Store(n)
	return Value{n: n, more: &attrs{cell: cell}}
}

// Of returns a version's value, which is the zero one if the row is absent.
func Of(v *Version) Value {
	if v.Deleted() {
		return Value{}
	}
	return v.Value
}

// WithDeadline returns v with another deadline, which may be [NoDeadline].
func (v Value) WithDeadline(deadline int64) Value {
	if deadline == v.Deadline() {
		return v
	}
	if n, ok := v.Int(); ok && deadline == NoDeadline {
		return Int(n)
	}
	if c := v.Collection(); c != nil {
		return CollectionValue(v.n, c, deadline)
	}
	return Text(v.Text(), deadline)
}

// WithNumber returns a counter with another logged value, or a collection under another id.
func (v Value) WithNumber(n int64) Value { return Value{n, v.more} }

// Number returns a plain integer, or the value logged for a counter.
func (v Value) Number() int64 { return v.n }

// ID returns the id of a collection.
func (v Value) ID() int64 { return v.n }

// IsPlain reports whether v is an integer with no deadline.
func (v Value) IsPlain() bool { return v.more == nil }

// Cell returns a counter's value as it changes, and nil for any other value.
func (v Value) Cell() *atomic.Int64 {
	if v.more == nil {
		return nil
	}
	return v.more.cell
}

// Collection returns nil unless v is one.
func (v Value) Collection() *collection.Collection {
	if v.more == nil {
		return nil
	}
	return v.more.collection
}

// Kind returns the type of a key's value.
func (v Value) Kind() collection.Kind {
	if c := v.Collection(); c != nil {
		return c.Kind()
	}
	return collection.String
}

// Int returns the integer that v spells, if it does.
func (v Value) Int() (int64, bool) {
	if v.more == nil {
		return v.n, true
	}
	return number.ParseInt(v.more.text)
}

// Text returns v as a string, which is empty for a collection of any other kind.
func (v Value) Text() string {
	if v.more == nil {
		return strconv.FormatInt(v.n, 10)
	}
	if c := v.more.collection; c != nil && c.Kind() == collection.String {
		return c.Text()
	}
	return v.more.text
}

// Deadline returns the last Unix millisecond of v's life, or [NoDeadline].
func (v Value) Deadline() int64 {
	if v.more == nil {
		return NoDeadline
	}
	return v.more.deadline
}

// TextBytes returns the length of the text that v stores.
func (v Value) TextBytes() int64 {
	if v.more == nil {
		return 0
	}
	return int64(len(v.more.text))
}

// Footprint estimates the memory of a row that holds v.
func (v Value) Footprint(key string) int64 {
	size := rowOverheadBytes + int64(len(key))
	if v.more != nil {
		size += attrsBytes + v.TextBytes() + v.more.collection.Footprint()
	}
	return size
}

// FootprintOf is zero for a row that is absent.
func FootprintOf(key string, v *Version) int64 {
	if v.Deleted() {
		return 0
	}
	return v.Value.Footprint(key)
}
