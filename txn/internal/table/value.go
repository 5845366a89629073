package txn

import (
	"strconv"
	"sync/atomic"
	"time"

	"github.com/txkv/txkv/internal/number"
	"github.com/txkv/txkv/mvcc"
)

type (
	row     = mvcc.Row[value]
	version = mvcc.Version[value]
)

// value is the contents of a row. An integer with no deadline, as most
// accounts are, is n alone, and leaves the collector nothing to follow.
type value struct {
	n    int64
	more *attrs
}

// attrs never changes once it is in a value.
type attrs struct {
	text       string
	lease      *lease        // nil if there is no deadline
	cell       *atomic.Int64 // only in a counter's row, where n is the value logged
	collection *collection   // if not nil, n is its id, which no other key has
}

// rowOverheadBytes is about what a row, its version and its places in the
// indexes take. The attrs of a value take attrsBytes more.
const (
	rowOverheadBytes = 96
	attrsBytes       = 48
)

func textValue(b []byte, l *lease) value {
	if n, ok := number.ParseInt(b); ok {
		return intValue(n, l)
	}
	return value{more: &attrs{text: string(b), lease: l}}
}

func intValue(n int64, l *lease) value { return value{n: n}.withLease(l) }

func (v value) withLease(l *lease) value {
	if l == v.lease() {
		return v
	}
	if n, ok := v.int(); ok && l == nil {
		return value{n: n}
	}
	if c := v.collection(); c != nil {
		return value{n: v.n, more: &attrs{collection: c, lease: l}}
	}
	return value{more: &attrs{text: v.text(), lease: l}}
}

// withOwnLease prepares v for another row, since rows do not share leases.
func (v value) withOwnLease() value {
	if l := v.lease(); l != nil {
		return v.withLease(&lease{deadline: l.deadline})
	}
	return v
}

// valueOf is the zero value for a row that is absent.
func valueOf(v *version) value {
	if v.Deleted() {
		return value{}
	}
	return v.Value
}

func (v value) collection() *collection {
	if v.more == nil {
		return nil
	}
	return v.more.collection
}

func (v value) kind() Kind {
	if c := v.collection(); c != nil {
		return c.kind
	}
	return KindString
}

func (v value) int() (int64, bool) {
	if v.more == nil {
		return v.n, true
	}
	return number.ParseInt(v.more.text)
}

func (v value) text() string {
	if v.more == nil {
		return strconv.FormatInt(v.n, 10)
	}
	return v.more.text
}

func (v value) lease() *lease {
	if v.more == nil {
		return nil
	}
	return v.more.lease
}

func (v value) textBytes() int64 {
	if v.more == nil {
		return 0
	}
	return int64(len(v.more.text))
}

func (v value) memberBytes() int64 {
	if c := v.collection(); c != nil {
		return c.textBytes
	}
	return 0
}

// footprint estimates the memory of a row that holds v.
func (v value) footprint(key string) int64 {
	size := rowOverheadBytes + int64(len(key))
	if v.more != nil {
		size += attrsBytes + v.textBytes() + v.more.collection.footprint()
	}
	return size
}

// footprintOf is zero for a row that is absent.
func footprintOf(key string, v *version) int64 {
	if v.Deleted() {
		return 0
	}
	return v.Value.footprint(key)
}

// Entry is a key as a transaction saw it. It never changes.
type Entry struct {
	key    string
	value  value
	exists bool
}

// Key returns the key.
func (e Entry) Key() string { return e.key }

// Exists reports whether the key was present.
func (e Entry) Exists() bool { return e.exists }

// Kind returns the type of the key's value.
func (e Entry) Kind() Kind {
	if !e.exists {
		return KindNone
	}
	return e.value.kind()
}

// Footprint estimates a key's share of [Stats.DataBytes].
func (backstageTx) Footprint(e Entry) int64 {
	if !e.exists {
		return 0
	}
	return e.value.footprint(e.key)
}

// Value returns the key's value, which is empty unless it was a string.
func (e Entry) Value() string {
	if !e.exists {
		return ""
	}
	return e.value.text()
}

// Int returns the value if it is a 64-bit integer, written with no plus sign,
// leading zeros or spaces.
func (e Entry) Int() (n int64, ok bool) {
	if !e.exists {
		return 0, false
	}
	return e.value.int()
}

// Deadline returns when the key expires, if it does.
func (e Entry) Deadline() (deadline time.Time, ok bool) {
	if l := e.value.lease(); l != nil {
		return time.UnixMilli(l.deadline), true
	}
	return time.Time{}, false
}
