package txn

import (
	"encoding/binary"
	"sync/atomic"
)

// A stored value is one of these bytes, and then what its comment says.
const (
	storedInt        = iota // a varint
	storedText              // the text
	storedExpiring          // the deadline in Unix milliseconds as a varint, and the text
	storedCollection        // its Kind as a byte, its id as a varint, and any deadline as another
)

func appendValue(b []byte, v value) []byte {
	switch {
	case v.more == nil || v.more.cell != nil:
		return binary.AppendVarint(append(b, storedInt), v.n)
	case v.more.collection != nil:
		b = binary.AppendVarint(append(b, storedCollection, byte(v.kind())), v.n)
		if l := v.more.lease; l != nil {
			b = binary.AppendVarint(b, l.deadline)
		}
	case v.more.lease == nil:
		b = append(b, storedText)
	default:
		b = binary.AppendVarint(append(b, storedExpiring), v.more.lease.deadline)
	}
	return append(b, v.more.text...)
}

func decodeValue(k kind, b []byte) (_ value, ok bool) {
	if len(b) == 0 || k >= kinds {
		return value{}, false
	}
	form, rest := b[0], b[1:]
	switch form {
	case storedText:
		return value{more: &attrs{text: string(rest)}}, k == kindKey
	case storedCollection:
		v, ok := decodeCollection(rest)
		return v, ok && k == kindKey
	}
	n, size := binary.Varint(rest)
	switch {
	case size <= 0:
	case form == storedExpiring:
		v := value{more: &attrs{text: string(rest[size:]), lease: &lease{deadline: n}}}
		return v, k == kindKey || k == kindTransferID
	case form == storedInt && size == len(rest) && k == kindCounter:
		return counterValue(n), true
	case form == storedInt && size == len(rest):
		return value{n: n}, k != kindTransferID
	}
	return value{}, false
}

// decodeCollection leaves the members for [storedCollections.adopt].
func decodeCollection(b []byte) (_ value, ok bool) {
	if len(b) == 0 || Kind(b[0]) < KindHash || Kind(b[0]) > KindSortedSet {
		return value{}, false
	}
	id, size := binary.Varint(b[1:])
	if size <= 0 {
		return value{}, false
	}
	v, rest := value{n: id, more: &attrs{collection: &collection{kind: Kind(b[0])}}}, b[1+size:]
	deadline, size := binary.Varint(rest)
	if size > 0 {
		v.more.lease = &lease{deadline: deadline}
	}
	return v, size == len(rest)
}

func counterValue(n int64) value {
	cell := new(atomic.Int64)
	cell.Store(n)
	return value{n: n, more: &attrs{cell: cell}}
}
