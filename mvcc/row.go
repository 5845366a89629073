package mvcc

import (
	"strings"
	"sync/atomic"
	"unsafe"
)

// A row's flags hold its space in the low byte, then the length of its key, and then these.
const (
	reserved    uint32 = 1 << (14 + iota) // a writer is about to link a version
	queued                                // the pruner will look at it
	detached                              // it is in no index
	copied                                // it has been given a bare value, so its readers get copies
	changedEven                           // it is listed as changed; see [changes]
	changedOdd
	onePin // the remaining bits count the readers that have pinned it
)

const (
	keyLengthShift = 8
	// longKey is the length in the flags of a row whose key is allocated apart.
	longKey = 1<<6 - 1
)

// Row is the history of one name.
//
// Its versions are a chain and then its base, which is a version allocated with the row
// itself. At rest, a row with a two-word value and a key of 12 bytes is one object of 48.
type Row[V any] struct {
	head      atomic.Pointer[Version[V]]
	baseStamp uint64
	flags     atomic.Uint32
	keyStart  [4]byte // a short key goes on past the end of the struct
}

// valueAndRow is how the allocation of each row that the store makes starts. The base's value
// is not a field of the row, since a Row is comparable whatever V is.
type valueAndRow[V any] struct {
	baseValue V
	row       Row[V]
}

func (r *Row[V]) whole() *valueAndRow[V] {
	var w *valueAndRow[V]
	return (*valueAndRow[V])(unsafe.Add(unsafe.Pointer(r), -int(unsafe.Offsetof(w.row))))
}

// rowWith is a row and the rest of its allocation. Keeping a key there saves each
// lookup a cache miss, and the collector an object.
type rowWith[V any, Rest [8]byte | [24]byte | [40]byte | [56]byte | string] struct {
	valueAndRow[V]
	rest Rest
}

func newRow[V any](key string, flags uint32) *Row[V] {
	var r *Row[V]
	length := len(key)
	switch rest := length - len(r.keyStart); {
	case rest <= 8:
		r = &new(rowWith[V, [8]byte]).row
	case rest <= 24:
		r = &new(rowWith[V, [24]byte]).row
	case rest <= 40:
		r = &new(rowWith[V, [40]byte]).row
	case rest <= 56:
		r = &new(rowWith[V, [56]byte]).row
	default:
		r, length = &(&rowWith[V, string]{rest: strings.Clone(key)}).row, longKey
	}
	if length != longKey {
		copy(unsafe.Slice(&r.keyStart[0], length), key)
	}
	r.baseStamp = noVersion
	r.flags.Store(flags | uint32(length)<<keyLengthShift)
	return r
}

// Detached returns a row that is versioned and pruned like any other, but has
// no name, is in no index, and is never listed as changed. Do not delete it.
func Detached[V any]() *Row[V] { return newRow[V]("", detached) }

// Key returns the row's name within its space.
func (r *Row[V]) Key() string {
	length := r.flags.Load() >> keyLengthShift & longKey
	if length == longKey {
		return (*rowWith[V, string])(unsafe.Pointer(r.whole())).rest
	}
	return unsafe.String(&r.keyStart[0], length)
}

// Space returns the space that holds the row.
func (r *Row[V]) Space() byte { return byte(r.flags.Load()) }

// markQueued reports whether the caller is the one to queue the row.
func (r *Row[V]) markQueued() bool { return r.flags.Or(queued)&queued == 0 }
