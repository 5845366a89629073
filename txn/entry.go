package txn

import (
	"time"

	"github.com/txkv/txkv/txn/internal/table"
)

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
	return kindOf(e.value)
}

func kindOf(v value) Kind { return Kind(v.Kind()) }

// Footprint estimates a key's share of [Stats.DataBytes].
func (backstageTx) Footprint(e Entry) int64 {
	if !e.exists {
		return 0
	}
	return e.value.Footprint(e.key)
}

// Value returns the key's value, which is empty unless it was a string.
func (e Entry) Value() string {
	if !e.exists {
		return ""
	}
	return e.value.Text()
}

// Int returns the value if it is a 64-bit integer, written with no plus sign,
// leading zeros or spaces.
func (e Entry) Int() (n int64, ok bool) {
	if !e.exists {
		return 0, false
	}
	return e.value.Int()
}

// Deadline returns when the key expires, if it does.
func (e Entry) Deadline() (deadline time.Time, ok bool) {
	if unixMilli := e.value.Deadline(); unixMilli != table.NoDeadline {
		return time.UnixMilli(unixMilli), true
	}
	return time.Time{}, false
}
